// Reads the files that are valid and written as programs usually write them. These readers report no fault and
// resolve no doubt: they throw Unusual, and the format's reader in Python starts over. Where they do give a
// network, it must be the one that that reader would give.
#pragma once

#include <unordered_map>

#include "cursor.hpp"
#include "network.hpp"

namespace joininfer {

struct ReadingLimits {
  size_t states, total_states, entries, axes;
};

class NetworkReader {
 public:
  NetworkReader(std::string_view text, ReadingLimits limits) : cursor_(text), limits_(limits) {}

  void read(std::string_view format);

  Network network;
  // Parts of the text, by variable. The numeric formats have labels in their place.
  std::vector<std::string_view> names;
  std::vector<std::vector<std::string_view>> states;
  std::vector<int64_t> labels;

 private:
  using Words = std::vector<std::string_view>;

  // plain_numbers.cpp
  void read_uai();
  void read_libdai();

  // plain_braces.cpp
  void read_bif();
  void read_dsc();
  void read_hugin();
  void skip_properties();
  void skip_value();
  void close();
  Words listed(char closing);
  void read_type(std::string_view name, bool is_dsc);
  void read_probability(size_t position, bool is_dsc);
  size_t read_labels(const Scope& scope, bool by_index);
  void read_row(double* row, size_t count, size_t stride);
  template <class Read>
  void read_attributes(std::string_view wanted, Read read);

  // plain_xml.cpp
  class Xml;
  void read_xmlbif();
  void read_xdsl();

  // plain.cpp
  int add_variable(size_t size);
  void declare(std::string_view name, Words state_names);
  int variable(std::string_view name) const;
  // The new table's entries, all zero, until the next table is added. Each takes `least_text` bytes or more.
  double* add_table(size_t position, Scope scope, double least_text = 1);
  size_t last_size() const { return network.values.size() - network.starts.end()[-2]; }
  void check_acyclic(bool has_table_each) const;

  Cursor cursor_;
  const ReadingLimits limits_;
  std::unordered_map<std::string_view, int> variables_;
  size_t total_states_ = 0;
};

}  // namespace joininfer
