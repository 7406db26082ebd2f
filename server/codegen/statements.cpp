#include "server/codegen/statements.h"

#include <fmt/format.h>

#include <span>

namespace stagecraft {
namespace {

constexpr size_t kShortestLoop = 6;
/// Where tables of indices can take the statements, shorter runs would only lengthen the code.
constexpr size_t kShortestLoopBesideTables = 16;

using Group = std::vector<Statement>;
using Run = std::span<const Statement>;

std::string with_leaves(const std::string& form, const std::vector<std::string>& leaves) {
  std::string text;
  size_t next = 0;
  for (const char c : form) text += c == '#' ? leaves[next++] : std::string(1, c);
  return text;
}

std::string signed_literal(double value) {
  return value < 0 ? "(" + double_literal(value) + ")" : double_literal(value);
}

std::string line_of(const Statement& statement) {
  std::vector<std::string> leaves;
  for (const Statement::Leaf& leaf : statement.leaves) {
    const Place* place = std::get_if<Place>(&leaf);
    leaves.push_back(place ? place->text() : signed_literal(std::get<double>(leaf)));
  }
  return fmt::format("  {} = {};\n", statement.target.text(), with_leaves(statement.form, leaves));
}

template <class Change>
void change_temporaries_read_by(Statement& statement, const Change& change) {
  for (Statement::Leaf& leaf : statement.leaves) {
    Place* place = std::get_if<Place>(&leaf);
    if (place && place->array == "w") change(*place);
  }
}

/// Statements with the same pattern differ only in their indices and numbers.
std::string pattern_of(const Statement& statement) {
  std::vector<std::string> arrays;
  for (const Statement::Leaf& leaf : statement.leaves)
    arrays.push_back(std::holds_alternative<Place>(leaf) ? std::get<Place>(leaf).array : "");
  return statement.target.array + "=" + with_leaves(statement.form, arrays);
}

/// That of the target, and then those of the leaves.
std::vector<int> indices_of(const Statement& statement) {
  std::vector<int> indices{statement.target.index};
  for (const Statement::Leaf& leaf : statement.leaves) {
    if (const Place* place = std::get_if<Place>(&leaf)) indices.push_back(place->index);
  }
  return indices;
}

std::vector<int> strides_between(const Statement& first, const Statement& second) {
  std::vector<int> strides = indices_of(second);
  const std::vector<int> earlier = indices_of(first);
  for (size_t k = 0; k < strides.size(); ++k) strides[k] -= earlier[k];
  return strides;
}

/// The statements of each level and pattern, by their indices. Temporaries are numbered anew in that order.
std::vector<Group> groups_of(const Statements& statements) {
  std::map<std::pair<int, std::string>, Group> by_pattern;
  for (const Statement& statement : statements.all)
    by_pattern[{statement.level, pattern_of(statement)}].push_back(statement);
  std::vector<int> renumbered(statements.temporaries);
  int next = 0;
  std::vector<Group> groups;
  for (auto& entry : by_pattern) {
    Group& group = entry.second;
    for (Statement& statement : group)
      change_temporaries_read_by(statement, [&](Place& place) { place.index = renumbered[place.index]; });
    const bool writes_temporaries = group[0].target.array == "w";
    std::ranges::stable_sort(group, {}, [&](const Statement& statement) {
      std::vector<int> indices = indices_of(statement);
      if (writes_temporaries) indices[0] = 0;
      return indices;
    });
    for (size_t k = 0; k < group.size() && writes_temporaries; ++k) {
      renumbered[group[k].target.index] = next;
      group[k].target.index = next++;
    }
    groups.push_back(std::move(group));
  }
  return groups;
}

/// Splits a group into runs in which every index advances evenly. Those shorter than `shortest` fall apart.
std::vector<Run> even_runs(const Group& group, size_t shortest) {
  std::vector<Run> runs;
  for (size_t first = 0; first < group.size(); first += runs.back().size()) {
    size_t end = std::min(first + 2, group.size());
    while (end < group.size() &&
           strides_between(group[end - 1], group[end]) == strides_between(group[first], group[first + 1]))
      ++end;
    runs.emplace_back(&group[first], end - first >= shortest ? end - first : 1);
  }
  return runs;
}

/// The j-th of these entries of one array.
std::string in_turn(const std::vector<Place>& places, ConstantTables& tables) {
  std::vector<int> indices;
  const int first = places[0].index, stride = places[1].index - first;
  bool is_even = true;
  for (const Place& place : places) {
    is_even = is_even && place.index == first + stride * length(indices);
    indices.push_back(place.index);
  }
  if (!is_even) return fmt::format("{}[{}[j]]", places[0].array, tables.name_for(indices));
  if (stride == 0) return places[0].text();
  const std::string offset = std::abs(stride) == 1 ? "j" : fmt::format("{} * j", std::abs(stride));
  if (first == 0) return fmt::format("{}[{}]", places[0].array, offset);
  return fmt::format("{}[{} {} {}]", places[0].array, first, stride < 0 ? '-' : '+', offset);
}

std::string leaf_in_turn(Run run, size_t leaf, ConstantTables& tables) {
  if (std::holds_alternative<Place>(run[0].leaves[leaf])) {
    std::vector<Place> places;
    for (const Statement& statement : run) places.push_back(std::get<Place>(statement.leaves[leaf]));
    return in_turn(places, tables);
  }
  std::vector<double> numbers;
  for (const Statement& statement : run) numbers.push_back(std::get<double>(statement.leaves[leaf]));
  const bool is_one_number = std::ranges::count(numbers, numbers[0]) == length(numbers);
  return is_one_number ? signed_literal(numbers[0]) : tables.name_for(numbers) + "[j]";
}

std::string loop_of(Run run, ConstantTables& tables) {
  std::vector<Place> targets;
  for (const Statement& statement : run) targets.push_back(statement.target);
  std::vector<std::string> leaves;
  for (size_t k = 0; k < run[0].leaves.size(); ++k) leaves.push_back(leaf_in_turn(run, k, tables));
  return fmt::format("  for (j = 0; j < {}; j++) {} = {};\n", run.size(), in_turn(targets, tables),
                     with_leaves(run[0].form, leaves));
}

}  // namespace

template <class Number>
std::string ConstantTables::add(const std::vector<Number>& values) {
  const auto [entry, is_new] =
      names_.try_emplace(constant_table("", values), fmt::format("TABLE{}", names_.size() + 1));
  if (is_new) text_ += constant_table(entry->second, values);
  return entry->second;
}

std::string ConstantTables::name_for(const std::vector<int>& values) { return add(values); }
std::string ConstantTables::name_for(const std::vector<double>& values) { return add(values); }

std::string straight_code(const Statements& statements) {
  const auto as_variable = [](Place& place) { place = {fmt::format("w{}", place.index + 1)}; };
  std::vector<std::string> names;
  std::string text;
  for (Statement statement : statements.all) {
    change_temporaries_read_by(statement, as_variable);
    if (statement.target.array == "w") {
      as_variable(statement.target);
      names.push_back(statement.target.array);
    }
    text += line_of(statement);
  }
  return names.empty() ? text : "  double " + join(names) + ";\n" + text;
}

std::string code_with_loops(const Statements& statements, bool uses_index_tables, ConstantTables& tables) {
  std::string text = fmt::format("  double w[{}];\n  int j;\n", std::max(1, statements.temporaries));
  for (const Group& group : groups_of(statements)) {
    Group uneven;
    for (const Run run : even_runs(group, uses_index_tables ? kShortestLoopBesideTables : kShortestLoop)) {
      if (run.size() == 1) {
        uneven.push_back(run[0]);
      } else {
        text += loop_of(run, tables);
      }
    }
    if (uses_index_tables && uneven.size() >= kShortestLoop) {
      text += loop_of(uneven, tables);
      continue;
    }
    for (const Statement& statement : uneven) text += line_of(statement);
  }
  return text;
}

double share_in_vector_loops(const Statements& statements) {
  const auto is_short = [](int stride) { return stride == 0 || stride == 1; };
  double in_loops = 0;
  for (const Group& group : groups_of(statements)) {
    for (const Run run : even_runs(group, kShortestLoop)) {
      if (run.size() > 1 && std::ranges::all_of(strides_between(run[0], run[1]), is_short)) in_loops += length(run);
    }
  }
  return in_loops / std::max(1, length(statements.all));
}

}  // namespace stagecraft
