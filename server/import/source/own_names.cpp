#include "server/import/source/own_names.h"

#include <fmt/format.h>

#include "server/formats/dense_json.h"
#include "server/formats/method_json.h"
#include "server/import/source/reading.h"

namespace stagecraft {
namespace {

/// The longest of the keys that is the name, or follows a method's name in it.
std::optional<std::string> key_in(const std::string& name, const std::vector<std::string>& keys) {
  std::optional<std::string> best;
  for (const std::string& key : keys) {
    if ((name == key || name.ends_with("_" + key)) && (!best || key.size() > best->size())) best = key;
  }
  return best;
}

/// MATLAB and Julia write a matrix of one row, or of one column, as they write a list.
void restore_matrices(const FamilyInfo& info, Json& method) {
  const auto counts_stages = [](const Block& b) {
    return b.rank == 1 && b.role == Block::Role::kRequired && b.counted_by.empty();
  };
  const bool has_one_stage = method[std::ranges::find_if(info.blocks, counts_stages)->name].size() == 1;
  for (const Block& block : info.blocks) {
    if (block.rank < 2 || !method.contains(block.name) || method[block.name][0].is_array()) continue;
    Json& entries = method[block.name];
    if (has_one_stage) {
      entries = Json::array({entries});
    } else {
      for (Json& entry : entries) entry = Json::array({entry});
    }
  }
}

std::optional<Found> as_member_of(const Family& family, const Section& section, bool is_given) {
  const FamilyInfo& info = family.info();
  std::vector<std::string> keys = dense_keys(info), sources, unused;
  for (const Block& block : info.blocks) keys.push_back(block.name);
  Found found{{{"family", info.name}}};
  bool is_distinct = is_given;
  for (const auto& [name, value] : section.variables) {
    const std::optional<std::string> key = key_in(name, keys);
    if (key && !value.failure.empty()) throw InputError("bad_source", value.failure);
    if (value.rank == 0 || key_in(name, info.conveniences) || (!key && value.is_referenced)) continue;
    if (!key || found.method.contains(*key) || value.entries.empty()) {
      if (!value.entries.empty()) unused.push_back(quote(name));
      continue;
    }
    const TextRows rows = rows_of(value, first_index(value));
    found.method[*key] = value.rank == 2 ? Json(rows) : Json(rows[0]);
    if (name != *key) found.method["name"] = name.substr(0, name.size() - key->size() - 1);
    sources.push_back(fmt::format("{} from {}", *key, name));
    is_distinct |=
        !key->ends_with("_dense") && std::ranges::count(default_family().info().blocks, *key, &Block::name) == 0;
  }
  const auto is_missing = [&](const Block& block) {
    return block.role == Block::Role::kRequired && !found.method.contains(block.name);
  };
  if (!is_distinct || std::ranges::any_of(info.blocks, is_missing)) return std::nullopt;
  restore_matrices(info, found.method);
  constexpr double kAnyDigits = 1e-2;
  const Coefficients method = method_from_json(found.method).evaluate();
  if (!is_given && apparent_order(method, Formula::kMain, kAnyDigits, 1) == 0) return std::nullopt;
  found.reading.summary = fmt::format("the family {}, with {}", info.name, join(sources));
  if (!unused.empty()) found.reading.warnings.push_back(fmt::format("These arrays are not used: {}.", join(unused)));
  return found;
}

}  // namespace

std::optional<Found> read_by_own_names(const Section& section, const Family* given) {
  for (const Family* family : families()) {
    if ((given && given != family) || family->program()) continue;
    try {
      if (auto found = as_member_of(*family, section, given != nullptr)) return found;
    } catch (const InputError& error) {
      if (given && family->notations().empty()) return Found{.error = error};
    }
  }
  return std::nullopt;
}

}  // namespace stagecraft
