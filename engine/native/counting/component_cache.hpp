// Numbers components in the order of their insertion, and can forget the latest. Keys are kept whole, so a
// hit is never a collision.
#pragma once

#include <cstring>
#include <functional>
#include <optional>
#include <string_view>

#include "runtime/buffer.hpp"

namespace joininfer {

class ComponentCache {
 public:
  explicit ComponentCache(Context& context) : entries_(context), bytes_(context), heads_(context, 1024) {
    heads_.fill(context, kNone);
  }

  size_t size() const { return entries_.size(); }

  std::optional<uint32_t> find(std::string_view key) const {
    const uint32_t hash = hash_of(key);
    for (uint32_t e = head(hash); e != kNone; e = entries_[e].next)
      if (entries_[e].hash == hash && key == std::string_view(&bytes_[begin(e)], entries_[e].end - begin(e))) return e;
    return std::nullopt;
  }

  void insert(Context& context, std::string_view key) {
    if (size() >= kNone / 2) throw OverLimit("the search has over 2^31 components");
    std::memcpy(bytes_.extend(key.size()), key.data(), key.size());
    *entries_.extend(1) = {bytes_.size(), hash_of(key), kNone};
    if (size() <= heads_.size()) return link(size() - 1);
    heads_ = Buffer<uint32_t>(context, 4.0 * double(heads_.size()));
    heads_.fill(context, kNone);
    for (size_t e = 0; e < size(); ++e) link(e);
  }

  void truncate(size_t count) {
    for (size_t e = size(); e-- > count;) head(entries_[e].hash) = entries_[e].next;
    bytes_.truncate(begin(count)), entries_.truncate(count);
  }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  struct Entry {
    size_t end;  // of its key
    uint32_t hash, next;
  };

  static uint32_t hash_of(std::string_view key) { return uint32_t(std::hash<std::string_view>()(key)); }
  uint32_t& head(uint32_t hash) const { return heads_[hash & (heads_.size() - 1)]; }
  size_t begin(size_t e) const { return e ? entries_[e - 1].end : 0; }
  void link(size_t e) { entries_[e].next = std::exchange(head(entries_[e].hash), uint32_t(e)); }

  Buffer<Entry> entries_;
  Buffer<char> bytes_;
  Buffer<uint32_t> heads_;
};

}  // namespace joininfer
