#include "server/import/source/file_arrays.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"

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

/// A name that ends in indices.
struct Member {
  std::string name;
  NameParts parts;
  const Array* value;
};

FileArray array_without_entries(std::vector<Member>& members) {
  std::ranges::stable_sort(members, {}, [](const Member& member) { return member.parts.indices.size(); });
  const Member& first = members.front();
  FileArray array{
      first.name + (members.size() > 1 ? "…" + members.back().name : ""), first.parts.method, first.parts.stem, {}};
  array.line = first.value->line;
  array.is_referenced = std::ranges::all_of(members, [](const Member& member) { return member.value->is_referenced; });
  for (const Member& member : members) {
    array.members.insert(member.name);
    if (array.failure.empty()) array.failure = member.value->failure;
  }
  return array;
}

FileArray array_of_numbers(std::vector<Member> members) {
  FileArray array = array_without_entries(members);
  array.as_list = Array{1};
  array.as_matrix = Array{2};
  for (const auto& [name, parts, value] : members) {
    const std::string text = value->entries.empty() ? "0" : value->entries.begin()->second;
    const auto in_list = list_index(parts.indices);
    const auto in_matrix = matrix_index(parts.indices);
    if (!in_list) array.as_list.reset();
    if (!in_matrix) array.as_matrix.reset();
    if (in_list && array.as_list) array.as_list->entries[{*in_list, 0}] = text;
    if (in_matrix && array.as_matrix) array.as_matrix->entries[*in_matrix] = text;
  }
  return array;
}

/// Empty unless each is longer than the one before, or they are as many as each is long.
std::optional<FileArray> matrix_of_rows(std::vector<Member> members) {
  FileArray array = array_without_entries(members);
  array.as_matrix = Array{2};
  const int first = members[0].parts.indices == "0" ? 0 : 1;
  size_t longest = 0;
  for (const auto& [name, parts, value] : members) {
    const auto row = list_index(parts.indices);
    const size_t size = value->entries.size();
    if (!row || (size <= longest && size != members.size() && size != members.size() + 1)) return std::nullopt;
    longest = size;
    for (const auto& [index, text] : value->entries)
      array.as_matrix->entries[{*row, index.first - first_index(*value) + first}] = text;
  }
  return array;
}

FileArray plain_array(const std::string& name, const NameParts& parts, const Array& value) {
  FileArray array{name, parts.method, parts.stem, {name}};
  array.failure = value.failure;
  array.line = value.line;
  array.is_referenced = value.is_referenced;
  if (value.entries.empty()) return array;
  if (value.rank == 0) array.as_number = value.entries.begin()->second;
  if (value.rank > 0) (value.rank == 1 ? array.as_list : array.as_matrix) = value;
  return array;
}

/// Two rows that each sum to 1, and are too long for a square.
bool holds_two_sets_of_weights(const NameParts& parts, const Array& value) {
  if (value.rank != 2 || !value.base || !value.failure.empty() ||
      (parts.stem != "b" && !parts.stem.starts_with("argument")))
    return false;
  std::map<int, double> sums;
  try {
    for (const auto& [index, text] : value.entries) sums[index.first] += double(evaluate_number(text));
  } catch (const InputError&) {
    return false;
  }
  const auto is_one = [](const auto& sum) { return std::abs(sum.second - 1) < 1e-3; };
  return sums.size() == 2 && std::ranges::all_of(sums, is_one);
}

void add_rows_as_weights(const std::string& name, const NameParts& parts, const Array& value,
                         std::vector<FileArray>& arrays) {
  for (const int row : {0, 1}) {
    Array weights{1, {}, value.base, value.line};
    for (const auto& [index, text] : value.entries) {
      if (index.first == *value.base + row) weights.entries[{index.second, 0}] = text;
    }
    arrays.push_back(
        plain_array(fmt::format("row {} of {}", row + 1, name), {parts.method, row == 0 ? "b" : "bhat", ""}, weights));
  }
}

/// A method's name may be joined to a stem, as in rkA and rkB, or be a number after it, as in A4 and b4. That is
/// believed only where two stems share it.
void split_joined_names(std::vector<FileArray>& arrays) {
  constexpr size_t kLongestStem = 10;
  std::map<std::string, std::map<std::string, std::vector<FileArray*>>> by_method;
  for (FileArray& array : arrays) {
    if (!array.method.empty()) continue;
    const std::string name = array.members.size() == 1 ? folded(array.label) : array.stem;
    if (usual_role(array.stem)) {
      const NameParts parts = split_name(array.label);
      const std::string digits = parts.stem == array.stem ? parts.indices : "";
      const bool is_whole = array.label == array.handle() && (array.as_list     ? array.as_list->base
                                                              : array.as_matrix ? array.as_matrix->base
                                                                                : std::nullopt);
      if (is_whole && !digits.empty()) by_method[digits][array.stem].push_back(&array);
      continue;
    }
    for (size_t cut = std::max(name.size(), kLongestStem + 1) - kLongestStem; cut < name.size(); ++cut) {
      if (!usual_role(name.substr(cut))) continue;
      by_method[name.substr(0, cut)][name.substr(cut)].push_back(&array);
      break;
    }
  }
  for (const auto& [method, by_stem] : by_method) {
    for (const auto& [stem, members] : by_stem) {
      for (FileArray* array : members) {
        if (by_stem.size() > 1) std::tie(array->method, array->stem) = std::pair(method, stem);
      }
    }
  }
}

/// Arrays that are too large for a method, or hold something like 1/0, take no part in any reading.
void check_entries(FileArray& array) {
  const Precision precision(Precision::kDouble);
  try {
    if (array.as_number) evaluate_number(*array.as_number);
    for (const std::optional<Array>* form : {&array.as_list, &array.as_matrix}) {
      if (!*form) continue;
      rows_of(**form, first_index(**form));
      for (const auto& entry : (*form)->entries) evaluate_number(entry.second);
    }
  } catch (const InputError& error) {
    array.as_list = array.as_matrix = std::nullopt;
    array.as_number.reset();
    if (array.failure.empty())
      array.failure = fmt::format("Line {}: {} cannot be used. {}", array.line, quote(array.label), error.what());
  }
}

}  // namespace

std::string FileArray::shape() const {
  if (!is_array()) return "a number";
  const Array& array = as_matrix && !(as_list && as_list->entries.begin()->first.first < 10) ? *as_matrix : *as_list;
  const TextRows rows = rows_of(array, first_index(array));
  const size_t columns = std::ranges::max(rows, {}, &std::vector<std::string>::size).size();
  return array.rank == 2 ? fmt::format("{}×{}", rows.size(), columns)
                         : fmt::format("{} entr{}", columns, columns == 1 ? "y" : "ies");
}

std::vector<FileArray> arrays_of(const Section& section) {
  std::vector<FileArray> arrays;
  std::map<std::pair<std::string, std::string>, std::vector<Member>> numbers, rows;
  for (const auto& [name, value] : section.variables) {
    const NameParts parts = split_name(name.substr(0, name.find('#')));
    if (!parts.indices.empty() && value.rank < 2)
      (value.rank == 0 ? numbers : rows)[{parts.method, parts.stem}].push_back({name, parts, &value});
    if (holds_two_sets_of_weights(parts, value)) {
      add_rows_as_weights(name, parts, value, arrays);
    } else if (parts.indices.empty() || value.rank > 0) {
      arrays.push_back(plain_array(name, parts, value));
    }
  }
  // One letter may name both the nodes c2, c3, … and the matrix c21, c31, ….
  for (auto& [key, members] : numbers) {
    const auto has_one_index = [](const Member& member) { return member.parts.indices.size() == 1; };
    const auto has = [&members = members](const char* indices) {
      return std::ranges::any_of(members, [&](const Member& m) { return m.parts.indices == indices; });
    };
    if (!has("21") || has("20") || std::ranges::none_of(members, has_one_index)) continue;
    const auto list = std::partition(members.begin(), members.end(), std::not_fn(has_one_index));
    arrays.push_back(array_of_numbers({list, members.end()}));
    members.erase(list, members.end());
  }
  for (const auto& [key, members] : numbers) {
    const bool is_array = members.size() > 1 || usual_role(key.second);
    arrays.push_back(is_array ? array_of_numbers(members)
                              : plain_array(members[0].name, members[0].parts, *members[0].value));
  }
  for (const auto& [key, members] : rows) {
    if (auto matrix = members.size() > 1 ? matrix_of_rows(members) : std::nullopt) arrays.push_back(std::move(*matrix));
  }
  std::ranges::for_each(arrays, check_entries);
  split_joined_names(arrays);
  std::ranges::stable_sort(arrays, {}, &FileArray::line);
  return arrays;
}

int first_index(const Array& array) {
  const auto is_zero = [&](const auto& entry) {
    return entry.first.first == 0 || (array.rank == 2 && entry.first.second == 0);
  };
  return std::ranges::any_of(array.entries, is_zero) ? 0 : array.base.value_or(1);
}

TextRows rows_of(const Array& array, int first) {
  // Beside a method's own stages there may be those of an interpolant, and a list may hold a whole matrix.
  constexpr size_t kSide = size_t{2} * limits::kStages;
  TextRows rows;
  for (const auto& [index, text] : array.entries) {
    const size_t i = array.rank == 2 ? index.first - first : 0,
                 j = (array.rank == 2 ? index.second : index.first) - first;
    if (i > kSide || j > (array.rank == 2 ? kSide : kSide * kSide / 2))
      throw InputError("too_large", "It is too large for a method.");
    rows.resize(std::max(rows.size(), i + 1));
    rows[i].resize(std::max(rows[i].size(), j + 1), "0");
    rows[i][j] = text;
  }
  return rows;
}

}  // namespace stagecraft
