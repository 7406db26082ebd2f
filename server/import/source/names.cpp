#include "server/import/source/names.h"

#include <map>

namespace stagecraft {
namespace {

Role role_of_stem(const std::string& stem) {
  static const std::map<std::string, Role> roles = [] {
    std::map<std::string, Role> all;
    const auto add = [&](Role role, std::initializer_list<const char*> names) {
      for (const char* name : names) all[name] = role;
    };
    add(Role::kA,
        {"a", "amat", "amatrix", "matrix", "alower", "acoeffs", "aij", "tableau", "butcher", "butchertableau"});
    add(Role::kB, {"b", "bsol", "bvec", "bcoeffs", "bi", "weights", "bhigh", "bmain", "α"});
    add(Role::kC, {"c", "cvec", "ccoeffs", "ci", "nodes", "abscissae"});
    add(Role::kOtherMatrix, {"beta", "β", "alpha"});
    add(Role::kEmbedded, {"bembedded", "bembed", "bemb", "bhat", "bh", "b̂", "bstar", "bs", "blow", "bprime", "be", "d",
                          "chat", "ch", "αeest", "embedded", "embeddedweights"});
    add(Role::kDifference,
        {"btilde", "b̃", "bt", "berror", "berr", "bdiff", "db", "e", "er", "err", "error", "cerror", "errorweights"});
    return all;
  }();
  std::string plain;
  for (const unsigned char c : stem) {
    if (c != '_' && c != ' ') plain += static_cast<char>(std::tolower(c));
  }
  const auto found = roles.find(plain);
  return found == roles.end() ? Role::kNone : found->second;
}

NameParts without_method(const std::string& name) {
  const size_t end = name.find_last_not_of("0123456789_") + 1;
  const size_t digits = std::min(name.size(), name.find_first_not_of('_', end));
  return {"", name.substr(0, end), name.substr(digits), role_of_stem(name.substr(0, end))};
}

}  // namespace

NameParts split_name(const std::string& name) {
  const NameParts whole = without_method(name);
  if (whole.role != Role::kNone || name.size() > 100 || name.ends_with("_dense")) return whole;
  for (size_t mark = 0; (mark = name.find('_', mark + 1)) != std::string::npos;) {
    NameParts parts = without_method(name.substr(mark + 1));
    parts.method = name.substr(0, mark);
    if (parts.role != Role::kNone) return parts;
  }
  for (size_t mark = name.size(); mark > 0 && (mark = name.rfind('_', mark - 1)) != std::string::npos;) {
    const Role role = role_of_stem(name.substr(0, mark));
    if (role != Role::kNone) return {name.substr(mark + 1), name.substr(0, mark), "", role};
  }
  return whole;
}

}  // namespace stagecraft
