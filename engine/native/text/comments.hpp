// Passes over the strings of a text, to find its comments.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace joininfer {

// The text with each comment replaced by a space and its line ends. A comment runs from `line_mark` to the end of the
// line or, if that mark is "//", also from "/*" to "*/". None starts within double quotes, where a backslash escapes.
inline std::string without_comments(std::string_view text, std::string_view line_mark) {
  std::string kept;
  kept.reserve(text.size());
  size_t copied = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"') {
      for (++at; at < text.size() && text[at] != '"'; ++at) at += text[at] == '\\';
    } else if (text[at] == line_mark[0]) {
      const std::string_view rest = text.substr(at);
      const bool is_block = line_mark == "//" && rest.starts_with("/*");
      if (!is_block && !rest.starts_with(line_mark)) continue;
      const size_t end = is_block ? rest.find("*/", 2) : rest.find('\n');
      const std::string_view comment = rest.substr(0, is_block && end != rest.npos ? end + 2 : end);
      kept.append(text.substr(copied, at - copied)).append(" ").append(std::ranges::count(comment, '\n'), '\n');
      copied = at + comment.size();
      at = copied - 1;
    }
  }
  return kept.append(text.substr(copied));
}

}  // namespace joininfer
