// The tokens of a plain model file. Whatever is not plain throws Unusual, and is left to the readers in Python.
#pragma once

#include <array>
#include <cmath>

#include "numbers.hpp"

namespace joininfer {

struct Unusual {};

inline void require(bool holds) {
  if (!holds) throw Unusual();
}

class Cursor {
 public:
  enum class Comments { none, slashes, percent };

  explicit Cursor(std::string_view text) : begin_(text.data()), at_(begin_), end_(begin_ + text.size()) {}

  Comments comments = Comments::none;

  size_t position() { return peek(), size_t(at_ - begin_); }
  size_t remaining() const { return size_t(end_ - at_); }
  bool at_end() { return peek(), at_ == end_; }

  // The next character after white space and comments, or 0 at the end.
  char peek() {
    do {
      while (at_ < end_ && is_space(*at_)) ++at_;
    } while (at_ < end_ && (*at_ == '/' || *at_ == '%') && skip_comment());
    return at_ < end_ ? *at_ : 0;
  }

  bool accept(char sign) { return peek() == sign && (++at_, true); }
  void expect(char sign) { require(accept(sign)); }

  // Only if these very characters come next.
  bool accept_text(std::string_view text) { return rest().starts_with(text) && (at_ += text.size(), true); }

  bool accept_word(std::string_view wanted) {
    peek();
    const bool is_whole =
        remaining() == wanted.size() || (remaining() > wanted.size() && !is_in_word(at_[wanted.size()]));
    return is_whole && accept_text(wanted);
  }

  // Printable ASCII, up to a character that has a meaning in any format.
  std::string_view word() {
    peek();
    const std::string_view found = span(is_in_word);
    require(!found.empty());
    // A comment may start anywhere in a word.
    if (comments == Comments::percent) require(found.find_first_of("%=") == found.npos);
    if (comments == Comments::slashes && found.find('/') != found.npos)
      require(found.find("//") == found.npos && found.find("/*") == found.npos);
    return found;
  }

  // A word, or a string that has no escape. No other name may touch it.
  std::string_view name() {
    std::string_view found;
    if (accept('"')) {
      found = span([](char c) { return c != '"' && c != '\\' && c != '\n'; });
      require(!found.empty() && accept_text("\""));
    } else {
      found = word();
    }
    require(at_ == end_ || (*at_ != '"' && !is_in_word(*at_)));
    return found;
  }

  template <class Holds>
  std::string_view span(Holds holds) {
    const char* start = at_;
    while (at_ < end_ && holds(*at_)) ++at_;
    return {start, size_t(at_ - start)};
  }

  // The text before `mark`, which is passed too.
  std::string_view until(std::string_view mark) {
    const std::string_view text = rest().substr(0, rest().find(mark));
    require(text.size() < remaining());
    return at_ += text.size() + mark.size(), text;
  }

  // A finite number that is not negative.
  double weight() {
    const char first = peek();
    require((first >= '0' && first <= '9') || first == '.');
    double number = first - '0';
    const bool is_digit = first != '.' && (at_ + 1 == end_ || ends_number(at_[1]));
    at_ = is_digit ? at_ + 1 : scan_number(at_, end_, number);
    require(at_ && std::isfinite(number) && (at_ == end_ || ends_number(*at_)));
    return number;
  }

  size_t whole(size_t most) {
    peek();
    const std::string_view digits = span([](char c) { return c >= '0' && c <= '9'; });
    require(!digits.empty() && digits.size() < 16 && (at_ == end_ || ends_number(*at_) || *at_ == ']'));
    size_t number = 0;
    for (char digit : digits) number = 10 * number + size_t(digit - '0');
    require(number <= most);
    return number;
  }

 private:
  std::string_view rest() const { return {at_, remaining()}; }

  static bool ends_number(char c) { return is_space(c) || c == ',' || c == ';' || c == ')' || c == '<'; }

  static bool is_in_word(char c) {
    static constexpr auto kTable = [] {
      std::array<bool, 256> table{};
      for (int letter = '!'; letter <= '~'; ++letter) table[letter] = true;
      for (char sign : std::string_view("\"\\(){}[],;|")) table[sign] = false;
      return table;
    }();
    return kTable[static_cast<unsigned char>(c)];
  }

  bool skip_comment() {
    if (comments == Comments::slashes && accept_text("/*")) return until("*/"), true;
    if (comments == Comments::none || !accept_text(comments == Comments::slashes ? "//" : "%")) return false;
    return span([](char c) { return c != '\n'; }), true;
  }

  const char *const begin_, *at_, *const end_;
};

}  // namespace joininfer
