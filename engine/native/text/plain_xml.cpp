// XMLBIF 0.3 and XDSL. This finds the elements; the caller lets an XML parser judge whether they are well formed.
#include "plain.hpp"

namespace joininfer {

static bool is_named(std::string_view name, std::string_view lower) {
  return std::ranges::equal(name, lower, [](char a, char b) { return (a | 32) == b; });
}

class NetworkReader::Xml {
 public:
  struct Tag {
    std::string_view name, attributes;
    size_t position = 0;
    bool is_empty = false;

    bool is(std::string_view lower) const { return is_named(name, lower); }

    std::string_view attribute(std::string_view lower) const {
      std::string_view found;
      for (Cursor cursor(attributes); !cursor.at_end();) {
        const std::string_view key = cursor.span([](char c) { return c != '=' && !is_space(c); });
        cursor.expect('='), cursor.expect('"');
        const std::string_view value = cursor.until("\"");
        if (is_named(key, lower)) found = value;
      }
      require(found.find_first_of("&\t\n") == found.npos);
      return found;
    }
  };

  explicit Xml(Cursor& cursor) : cursor_(cursor) {
    cursor_.peek();
    if (cursor_.accept_text("<?xml")) cursor_.until(">");
    skip_comments();
    if (!cursor_.accept_text("<!DOCTYPE")) return;
    // It may declare no entity, and no default but the usual one.
    Cursor declarations(cursor_.until("]>"));
    while (!declarations.at_end()) {
      const std::string_view text = declarations.span([](char c) { return c != '"'; });
      require(text.find_first_of("%&'") == text.npos && text.find("ENTITY") == text.npos &&
              text.find("<!-") == text.npos);
      require(declarations.at_end() || declarations.accept_text("\"nature\""));
    }
  }

  Tag open() {
    skip_comments();
    Tag tag{{}, {}, cursor_.position()};
    cursor_.expect('<');
    tag.name = cursor_.span([](char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; });
    tag.attributes = cursor_.until(">");
    if ((tag.is_empty = tag.attributes.ends_with('/'))) tag.attributes.remove_suffix(1);
    require(!tag.name.empty() && (tag.attributes.empty() || is_space(tag.attributes[0])));
    require(std::ranges::count(tag.attributes, '"') % 2 == 0 && tag.attributes.find('\'') == tag.attributes.npos);
    return tag;
  }

  template <class Visit>
  void each_child(const Tag& parent, Visit visit) {
    while (!parent.is_empty && !accept_end()) visit(open());
  }

  bool accept_end() { return skip_comments(), cursor_.accept_text("</") && (cursor_.until(">"), true); }

  // Python would strip other white space too, so the ends must be ASCII.
  std::string_view text(const Tag& tag) {
    if (tag.is_empty) return {};
    cursor_.peek();
    std::string_view found = cursor_.until("</");
    cursor_.until(">");
    while (!found.empty() && is_space(found.back())) found.remove_suffix(1);
    require(found.find_first_of("<&") == found.npos && (found.empty() || !((found.front() | found.back()) & 128)));
    return found;
  }

  void skip(const Tag& tag, int depth = 0) {
    require(depth < 16);
    while (!tag.is_empty) {
      cursor_.span([](char c) { return c != '<'; });
      if (accept_end()) return;
      skip(open(), depth + 1);
    }
  }

 private:
  void skip_comments() {
    while (cursor_.peek() == '<' && cursor_.accept_text("<!--")) cursor_.until("-->");
  }

  Cursor& cursor_;
};

void NetworkReader::read_xmlbif() {
  Xml xml(cursor_);
  const Xml::Tag root = xml.open(), body = xml.open();
  require(root.is("bif") && body.is("network"));
  xml.each_child(body, [&](const Xml::Tag& part) {
    if (part.is("name") || part.is("property")) return xml.skip(part);
    if (part.is("variable")) {
      require(part.attributes.empty() || part.attribute("type") == "nature");
      Words own, outcomes;
      xml.each_child(part, [&](const Xml::Tag& tag) {
        const std::string_view text = xml.text(tag);
        if (tag.is("property")) return require(text.find("observed") == text.npos);
        require(!text.empty() && (tag.is("name") || tag.is("outcome")));
        (tag.is("name") ? own : outcomes).push_back(text);
      });
      require(own.size() == 1);
      return declare(own[0], std::move(outcomes));
    }
    require(part.is("definition") && !part.is_empty);
    Xml::Tag tag = xml.open();
    require(tag.is("for"));
    const int child = variable(xml.text(tag));
    Scope scope;
    while ((tag = xml.open()).is("given")) scope.push_back(variable(xml.text(tag)));
    scope.push_back(child);
    require(tag.is("table") && !tag.is_empty);
    double* table = add_table(part.position, std::move(scope));
    for (size_t i = 0, size = last_size(); i < size; ++i) table[i] = cursor_.weight();
    require(xml.accept_end() && xml.accept_end());
  });
  require(xml.accept_end());
}

void NetworkReader::read_xdsl() {
  Xml xml(cursor_);
  const Xml::Tag root = xml.open(), nodes = xml.open();
  require(root.is("smile") && nodes.is("nodes"));
  xml.each_child(nodes, [&](const Xml::Tag& node) {
    const std::string_view name = node.attribute("id");
    require(node.is("cpt") && !node.is_empty && node.attribute("dynamic").empty() && Cursor(name).word() == name);
    Words outcomes;
    Xml::Tag tag;
    for (; (tag = xml.open()).is("state"); xml.skip(tag)) outcomes.push_back(tag.attribute("id"));
    declare(name, std::move(outcomes));
    Scope scope;
    if (tag.is("parents")) {
      for (Cursor parents(xml.text(tag)); !parents.at_end();) scope.push_back(variable(parents.word()));
      tag = xml.open();
    }
    scope.push_back(variable(name));
    require(tag.is("probabilities") && !tag.is_empty);
    double* table = add_table(node.position, std::move(scope));
    for (size_t i = 0, size = last_size(); i < size; ++i) table[i] = cursor_.weight();
    require(xml.accept_end());
    xml.each_child(node, [&](const Xml::Tag& other) { require(other.is("property")), xml.skip(other); });
  });
  bool is_from_agrum = false;
  xml.each_child(root, [&](const Xml::Tag& part) {
    require(part.is("extensions"));
    xml.each_child(part, [&](const Xml::Tag& tag) {
      is_from_agrum |= tag.is("genie") && tag.attribute("app").starts_with("aGrUM");
      xml.skip(tag);
    });
  });
  // It lists the entries with the first parent fastest.
  for (Scope& scope : network.scopes)
    if (is_from_agrum) std::reverse(scope.begin(), scope.end() - 1);
}

}  // namespace joininfer
