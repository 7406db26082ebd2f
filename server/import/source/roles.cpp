#include "server/import/source/roles.h"

#include <fmt/format.h>

#include "conditions/method/family.h"
#include "server/import/source/tableau_reading.h"

namespace stagecraft {
namespace {

/// The block of this family that a name stands for, and the method's name before it.
std::optional<std::pair<const Block*, std::string>> block_named(const std::string& name, const Array& value,
                                                                const FamilyInfo& info) {
  const Block* best = nullptr;
  for (const Block& block : info.blocks) {
    const bool matches =
        name == block.name || name.ends_with("_" + block.name) ||
        (block.name == "b_embedded" && split_name(name).role == Role::kEmbedded && name.starts_with('b'));
    if (matches && value.rank == block.rank && (!best || block.name.size() > best->name.size())) best = &block;
  }
  if (!best) return std::nullopt;
  return std::pair(best, name.ends_with("_" + best->name) ? name.substr(0, name.size() - best->name.size() - 1) : "");
}

/// A method of a family other than Runge–Kutta, which must have our names for its blocks.
std::optional<Found> as_family(const Section& section, const FamilyInfo& info) {
  Found found{{{"family", info.name}}};
  std::vector<std::string> sources, unused;
  bool is_distinct = !section.family.empty();
  for (const auto& [name, value] : section.variables) {
    const auto match = block_named(name, value, info);
    if (!match || found.method.contains(match->first->name)) {
      if (value.rank > 0) unused.push_back(quote(name));
      continue;
    }
    const auto& [block, method] = *match;
    if (!value.failure.empty()) found.error = InputError("bad_source", value.failure);
    const Rows rows = rows_of(value, first_index(value));
    for (const auto& row : rows)
      found.method[block->name].push_back(block->rank == 2 ? Json(row) : Json(row.empty() ? "0" : row[0]));
    if (!method.empty()) found.method["name"] = method;
    sources.push_back(fmt::format("{} from {}", block->name, name));
    is_distinct |= std::ranges::count(default_family().info().blocks, block->name, &Block::name) == 0;
  }
  const auto is_missing = [&](const Block& b) {
    return b.role == Block::Role::kRequired && !found.method.contains(b.name);
  };
  if (!is_distinct || std::ranges::any_of(info.blocks, is_missing)) return std::nullopt;
  found.reading.summary = fmt::format("the family {}, with {}", info.name, join(sources));
  if (!unused.empty()) found.reading.warnings.push_back(fmt::format("These arrays are not used: {}.", join(unused)));
  return found;
}

}  // namespace

std::vector<Found> find_methods(const Section& section) {
  std::vector<Found> methods;
  for (const Family* family : families()) {
    const bool is_allowed = family != &default_family() && (section.family.empty() || section.family == family->name());
    if (auto found = is_allowed && methods.empty() ? as_family(section, family->info()) : std::nullopt)
      methods.push_back(*found);
  }
  const auto by_method = groups_by_method(section);
  const bool is_tableau = methods.empty() && (section.family.empty() || section.family == default_family().name());
  std::vector<Group> others;
  for (const auto& [name, groups] : by_method) {
    std::optional<Found> found = is_tableau ? read_tableau(groups) : std::nullopt;
    if (!found) {
      others.insert(others.end(), groups.begin(), groups.end());
      continue;
    }
    if (!name.empty()) found->method["name"] = name;
    if (!section.layout.empty()) found->reading.summary = section.layout;
    methods.push_back(std::move(*found));
  }
  for (Found& found : methods) {
    if (!section.name.empty() && (!found.method.contains("name") || methods.size() == 1))
      found.method["name"] = section.name;
    found.reading.warnings.insert(found.reading.warnings.end(), section.warnings.begin(), section.warnings.end());
    if (is_tableau) warn_of_unused(others, found.reading);
  }
  return methods;
}

}  // namespace stagecraft
