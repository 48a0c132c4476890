// BIF, DSC and Hugin's NET.
#include "plain.hpp"

namespace joininfer {

void NetworkReader::close() { cursor_.expect('}'), cursor_.accept(';'); }

NetworkReader::Words NetworkReader::listed(char closing) {
  Words found;
  do {
    found.push_back(cursor_.name());
  } while (cursor_.accept(',') || !cursor_.accept(closing));
  return found;
}

void NetworkReader::read_bif() {
  cursor_.comments = Cursor::Comments::slashes;
  if (cursor_.accept_word("network")) cursor_.name(), cursor_.expect('{'), skip_properties(), close();
  while (!cursor_.at_end()) {
    const size_t position = cursor_.position();
    if (cursor_.accept_word("variable")) {
      const std::string_view name = cursor_.name();
      cursor_.expect('{'), skip_properties(), read_type(name, false), skip_properties(), close();
    } else {
      read_probability(position, false);
    }
  }
}

// Those that end on their own line, and can be neither evidence nor the start of a comment.
void NetworkReader::skip_properties() {
  while (cursor_.accept_word("property")) {
    const std::string_view text = cursor_.until(";");
    require(text.find_first_of("\n\\/") == text.npos && text.find("observed") == text.npos);
    require(std::ranges::count(text, '"') % 2 == 0);
  }
}

void NetworkReader::read_dsc() {
  cursor_.comments = Cursor::Comments::slashes;
  require(cursor_.accept_word("belief") && cursor_.accept_word("network") && cursor_.peek() == '"');
  cursor_.name();
  while (!cursor_.at_end()) {
    const size_t position = cursor_.position();
    if (cursor_.accept_word("node")) {
      const std::string_view name = cursor_.name();
      cursor_.expect('{'), read_type(name, true), close();
    } else {
      read_probability(position, true);
    }
  }
}

void NetworkReader::read_type(std::string_view name, bool is_dsc) {
  require(cursor_.accept_word("type") ? !is_dsc || cursor_.accept(':') : is_dsc && cursor_.accept_text("type:"));
  require(cursor_.accept_word("discrete"));
  cursor_.expect('[');
  const size_t count = cursor_.whole(limits_.states);
  cursor_.expect(']');
  if (is_dsc) cursor_.expect('=');
  cursor_.expect('{');
  declare(name, listed('}'));
  require(states.back().size() == count);
  cursor_.accept(';');
}

void NetworkReader::read_probability(size_t position, bool is_dsc) {
  require(cursor_.accept_word("probability"));
  cursor_.expect('(');
  Scope scope;
  for (bool is_quoted = false, is_parted = true; !cursor_.accept(')');) {
    // Words with only a space between them could be one name.
    require(is_parted || is_quoted);
    is_quoted = cursor_.peek() == '"';
    scope.push_back(variable(cursor_.name()));
    is_parted = cursor_.accept(scope.size() == 1 ? '|' : ',');
  }
  require(!scope.empty());
  std::rotate(scope.begin(), scope.begin() + 1, scope.end());
  cursor_.expect('{');
  double* table = add_table(position, scope);
  const size_t width = network.sizes[scope.back()], rows = last_size() / width;
  if (is_dsc ? rows == 1 && scope.size() == 1
             : cursor_.accept_word("table") || (rows == 1 && cursor_.accept_word("default"))) {
    // The child runs slowest.
    for (size_t state = 0; state < width; ++state) read_row(table + state, rows, width);
    cursor_.expect(';');
    return close();
  }
  require(scope.size() > 1);
  std::vector<char> is_given(rows);
  for (size_t count = 0; count < rows; ++count) {
    const size_t row = read_labels(scope, is_dsc);
    require(!std::exchange(is_given[row], true));
    if (is_dsc) cursor_.expect(':');
    read_row(table + row * width, width, 1), cursor_.expect(';');
  }
  close();
}

size_t NetworkReader::read_labels(const Scope& scope, bool by_index) {
  constexpr size_t kMostStates = 1024;  // each label is searched for in turn
  size_t row = 0;
  for (size_t i = 0; i + 1 < scope.size(); ++i) {
    cursor_.expect(i ? ',' : '(');
    const Words& known = states[scope[i]];
    require(by_index || known.size() <= kMostStates);
    const size_t state = by_index ? cursor_.whole(1e8) : std::ranges::find(known, cursor_.name()) - known.begin();
    require(state < known.size());
    row = row * known.size() + state;
  }
  cursor_.expect(')');
  return row;
}

void NetworkReader::read_row(double* row, size_t count, size_t stride) {
  for (size_t i = 0; i < count; ++i) row[i * stride] = cursor_.weight(), cursor_.accept(',');
}

void NetworkReader::read_hugin() {
  cursor_.comments = Cursor::Comments::percent;
  if (cursor_.accept_word("net")) read_attributes("", [] {});
  while (!cursor_.at_end()) {
    const size_t position = cursor_.position();
    if (!cursor_.accept_word("potential")) {
      cursor_.accept_word("discrete");
      require(cursor_.accept_word("node"));
      const std::string_view name = cursor_.word();
      read_attributes("states", [&] { cursor_.expect('('), declare(name, listed(')')); });
      continue;
    }
    cursor_.expect('(');
    const int child = variable(cursor_.word());
    Scope scope;
    for (const bool has_bar = cursor_.accept('|'); has_bar && cursor_.peek() != ')'; cursor_.accept(','))
      scope.push_back(variable(cursor_.word()));
    cursor_.expect(')'), scope.push_back(child);
    read_attributes("data", [&] {
      double *entry = add_table(position, std::move(scope)), *end = entry + last_size();
      for (int64_t depth = 0; entry < end || depth || cursor_.peek() != ';';)
        if (cursor_.accept('('))
          ++depth;
        else if (cursor_.accept(')'))
          --depth;
        else
          require(entry < end), *entry++ = cursor_.weight(), cursor_.accept(',');
    });
  }
}

// A block, in which `read` takes the value of the attribute `wanted`, if one is.
template <class Read>
void NetworkReader::read_attributes(std::string_view wanted, Read read) {
  bool is_read = wanted.empty();
  for (cursor_.expect('{'); cursor_.peek() != '}'; cursor_.expect(';')) {
    std::string name(cursor_.span(
        [](char c) { return c == '_' || c == '.' || (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z'); }));
    for (char& c : name) c = c >= 'A' && c <= 'Z' ? char(c | 32) : c;
    require(!name.empty());
    cursor_.expect('=');
    if (name == wanted)
      require(!std::exchange(is_read, true)), read();
    else
      require(name != "states" && name != "data" && name != "joininfer_name"), skip_value();
  }
  require(is_read);
  close();
}

void NetworkReader::skip_value() {
  while (cursor_.peek() != ';') {
    if (!cursor_.accept('"')) {
      require(
          !cursor_.span([](char c) { return std::string_view("\";{}=%").find(c) == std::string_view::npos; }).empty());
      continue;
    }
    bool is_escaped = false;
    cursor_.span([&](char c) { return std::exchange(is_escaped, !is_escaped && c == '\\') || c != '"'; });
    require(cursor_.accept_text("\""));
  }
}

}  // namespace joininfer
