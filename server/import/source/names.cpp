#include "server/import/source/names.h"

#include "conditions/method/family.h"

namespace stagecraft {
namespace {

std::string plain_stem(const std::string& text) {
  std::string plain;
  for (const unsigned char c : text) {
    if (c != '_' && c != ' ') plain += static_cast<char>(std::tolower(c));
  }
  return plain;
}

/// The indices may be followed by a mark, as in b1p and b1_hat.
NameParts without_method(const std::string& name) {
  constexpr const char* kDigits = "0123456789";
  const size_t last = name.find_last_of(kDigits);
  if (last == std::string::npos) return {"", plain_stem(name), ""};
  const size_t first = name.find_first_of(kDigits, name.find_last_not_of("0123456789_", last) + 1);
  return {"", plain_stem(name.substr(0, first) + name.substr(last + 1)), name.substr(first, last + 1 - first)};
}

}  // namespace

std::optional<Slot::Role> usual_role(const std::string& stem) {
  static const std::map<std::string, Slot::Role> roles = [] {
    std::map<std::string, Slot::Role> all;
    for (const Family* family : families()) {
      for (const Notation& notation : family->notations()) {
        for (const Slot& slot : notation.slots) {
          for (const std::string& name : slot.usual_names) all.try_emplace(name, slot.role);
          for (const std::string& name : slot.usual_names_of_differences) all.try_emplace(name, slot.role);
        }
      }
    }
    return all;
  }();
  const auto found = roles.find(stem);
  return found == roles.end() ? std::nullopt : std::optional(found->second);
}

NameParts split_name(const std::string& name) {
  constexpr size_t kLongestName = 100;
  NameParts whole = without_method(name);
  if (usual_role(whole.stem) || name.size() > kLongestName || name.ends_with("_dense")) return whole;
  for (size_t mark = name.find('_', 1); mark != std::string::npos; mark = name.find('_', mark + 1)) {
    NameParts parts = without_method(name.substr(mark + 1));
    parts.method = name.substr(0, mark);
    if (usual_role(parts.stem)) return parts;
  }
  for (size_t mark = name.rfind('_'); mark != std::string::npos && mark > 0; mark = name.rfind('_', mark - 1)) {
    const std::string stem = plain_stem(name.substr(0, mark));
    if (usual_role(stem)) return {name.substr(mark + 1), stem, ""};
  }
  return whole;
}

}  // namespace stagecraft
