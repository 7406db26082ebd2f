#include "server/import/source/groups.h"

#include <algorithm>

#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

std::optional<int> list_index(const std::string& digits) {
  if (digits.empty() || digits.size() > 2 || digits.find('_') != std::string::npos) return std::nullopt;
  return std::stoi(digits);
}

/// 21, 2_1, 101 for (10, 1), and 1110 or 0201.
std::optional<Array::Index> matrix_index(const std::string& digits) {
  const size_t mark = digits.find('_');
  const size_t split = mark != std::string::npos ? mark : digits.size() == 2 ? 1 : 2;
  if (digits.size() < 2) return std::nullopt;
  const auto row = list_index(digits.substr(0, split)), column = list_index(digits.substr(split + (mark == split)));
  return row && column ? std::optional(Array::Index(*row, *column)) : std::nullopt;
}

struct Member {
  std::string name, indices;
  const Array* value;
};

Group group_of_numbers(const NameParts& parts, std::vector<Member> members) {
  std::ranges::stable_sort(members, {}, [](const Member& m) { return m.indices.size(); });
  Group group{members.front().name + (members.size() > 1 ? "…" + members.back().name : ""),
              parts.stem,
              parts.role,
              Array{1},
              Array{2},
              "",
              members.front().value->line};
  for (const auto& [name, indices, value] : members) {
    if (group.failure.empty()) group.failure = value->failure;
    const std::string text = value->entries.empty() ? "0" : value->entries.begin()->second;
    const auto in_list = list_index(indices);
    const auto in_matrix = matrix_index(indices);
    if (!in_list) group.as_list.reset();
    if (!in_matrix) group.as_matrix.reset();
    if (in_list && group.as_list) group.as_list->entries[{*in_list, 0}] = text;
    if (in_matrix && group.as_matrix) group.as_matrix->entries[*in_matrix] = text;
  }
  return group;
}

std::optional<std::string> diagonal_of(const Section& section) {
  for (const char* name : {"γ", "gamma"}) {
    const auto found = section.variables.find(name);
    if (found != section.variables.end() && found->second.rank == 0 && found->second.failure.empty())
      return found->second.entries.begin()->second;
  }
  return std::nullopt;
}

}  // namespace

std::map<std::string, std::vector<Group>> groups_by_method(const Section& section) {
  std::map<std::string, std::vector<Group>> groups;
  std::map<std::pair<std::string, std::string>, std::vector<Member>> numbers;
  for (const auto& [name, value] : section.variables) {
    const NameParts parts = split_name(name);
    if (value.rank == 0 && !parts.indices.empty()) {
      numbers[{parts.method, parts.stem}].push_back({name, parts.indices, &value});
    } else if (value.rank > 0 || (!value.failure.empty() && parts.role != Role::kNone)) {
      Group& group =
          groups[parts.method].emplace_back(Group{name, parts.stem, parts.role, {}, {}, value.failure, value.line});
      if (value.rank > 0 && !value.entries.empty()) (value.rank == 1 ? group.as_list : group.as_matrix) = value;
    }
  }
  for (const auto& [key, members] : numbers) {
    const NameParts parts = split_name(members[0].name);
    if (members.size() > 1 || parts.role != Role::kNone) groups[key.first].push_back(group_of_numbers(parts, members));
  }
  for (auto& entry : groups) {
    std::ranges::stable_sort(entry.second, {}, &Group::line);
    for (Group& group : entry.second) group.diagonal = diagonal_of(section);
  }
  return groups;
}

}  // namespace stagecraft
