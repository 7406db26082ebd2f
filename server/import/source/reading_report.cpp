#include "server/import/source/reading_report.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

using Arrays = std::vector<const FileArray*>;

template <class Test>
Arrays arrays_where(Arrays arrays, const Test& test) {
  std::erase_if(arrays, [&](const FileArray* array) { return !test(*array); });
  return arrays;
}

/// Whether it has a row or an entry for each stage, give or take one.
bool has_size_of_method(const FileArray& array, int stages) {
  const auto fits = [&](const std::optional<Array>& form) {
    if (!form) return false;
    const TextRows rows = rows_of(*form, first_index(*form));
    return std::abs((form->rank == 2 ? length(rows) : length(rows[0])) - stages) <= 1;
  };
  return fits(array.as_list) || fits(array.as_matrix);
}

/// The failure of an array that, by its name, the main formula needs and has not got.
std::optional<std::string> missing_piece(const ReadingSearch& search) {
  const Reading* best = search.best();
  for (const FileArray* array : search.arrays()) {
    if (array->failure.empty()) continue;
    if (best && best->uses(*array) && std::ranges::count(best->explained, array) == 0) return array->failure;
    const std::optional<Slot::Role> role = usual_role(array->stem);
    if (role != Slot::Role::kMatrix && role != Slot::Role::kWeights) continue;
    const auto is_other_part = [&](const FileArray* other) { return other->is_array() && usual_role(other->stem); };
    if (!best && std::ranges::any_of(search.arrays(), is_other_part)) return array->failure;
    const auto takes_last_row = [](const Reading::Filled& each) { return each.from->label == "its last row"; };
    const bool is_weak = best && !search.is_convincing(*best) && !best->has_usual_names();
    if (is_weak || (best && array->stem == "b" && std::ranges::any_of(best->filled, takes_last_row)))
      return array->failure;
  }
  return std::nullopt;
}

void add_warnings(const ReadingSearch& search, bool is_directed, NumberCache& value, Method::ImportReport& report) {
  const Reading& best = *search.best();
  const int stages = best.stages(value);
  const Arrays unused = arrays_where(search.arrays(), [&](const FileArray& a) {
    const bool is_counter = a.as_number == "0";  // as a loop's is at first
    return !best.uses(a) && a.failure.empty() && (a.is_array() || (a.as_number && !a.is_referenced && !is_counter));
  });
  const auto fits = [&](const FileArray& array) {
    return !is_directed && !array.is_referenced && has_size_of_method(array, stages);
  };
  const Arrays fitting = arrays_where(unused, fits), others = arrays_where(unused, std::not_fn(fits));
  if (!is_directed && (best.order == 0 || !fitting.empty())) {
    report.may_be_misread = true;
    report.warnings.push_back(fmt::format(
        "The file may have been misread. {} It was read as with `{}`, from the arrays {}. If that is wrong, give other "
        "such options.",
        fitting.empty() ? "The method has order 0, which may also be a misprint."
                        : fmt::format("These arrays fit the method, but are not used: {}.", list_of_arrays(fitting)),
        best.options(), list_of_arrays(arrays_where(search.arrays(), std::mem_fn(&FileArray::is_array)))));
  }
  if (!best.notation->doubt.empty() && !best.has_usual_names() && !is_directed)
    report.warnings.push_back(best.notation->doubt);
  for (const Reading::Filled& each : best.filled) {
    if (each.slot->role == Slot::Role::kMatrix && length(each.from->rows) > stages)
      report.warnings.push_back(
          fmt::format("No weight refers to the rows of {} after the first {}, so they are not used.",
                      each.from->array->label, stages));
  }
  for (const FileArray* array : search.arrays()) {
    const auto is_given = [](const auto& entry) { return entry.second != "0"; };
    const bool holds_numbers =
        array->is_array() &&
        std::ranges::any_of((array->as_list ? array->as_list : array->as_matrix)->entries, is_given);
    const bool may_matter = holds_numbers || usual_role(array->stem) == Slot::Role::kEmbeddedWeights;
    if (!array->failure.empty() && may_matter) report.warnings.push_back(array->failure + " It is not used.");
  }
  if (!others.empty()) report.warnings.push_back(fmt::format("These values are not used: {}.", list_of_arrays(others)));
}

}  // namespace

std::string list_of_arrays(const Arrays& arrays) {
  constexpr size_t kMostNamed = 30;
  std::vector<std::string> labels;
  for (const FileArray* array : std::span(arrays).first(std::min(arrays.size(), kMostNamed)))
    labels.push_back(quote(array->label) + (array->is_array() ? " (" + array->shape() + ")" : ""));
  if (arrays.size() > kMostNamed) labels.push_back(fmt::format("and {} more", arrays.size() - kMostNamed));
  return join(labels);
}

std::optional<Found> found_by(const ReadingSearch& search, bool is_directed, NumberCache& value) {
  if (const auto failure = missing_piece(search)) return Found{.error = InputError("bad_source", *failure)};
  const Reading* best = search.best();
  if (!best) return std::nullopt;
  Found found{.order = best->order};
  for (const FileArray* array : arrays_where(search.arrays(), std::mem_fn(&FileArray::is_array))) {
    const auto filled =
        std::ranges::find_if(best->filled, [&](const Reading::Filled& each) { return each.from->array == array; });
    found.reading.arrays.push_back(
        {array->handle(), array->shape(), filled == best->filled.end() ? "" : filled->slot->name});
  }
  if (!best->notation->objection.empty()) {
    found.error = InputError("not_applicable", fmt::format("The file holds {}.", best->notation->objection));
  } else if (const Reading* rival = search.rival()) {
    found.error = InputError(
        "ambiguous_source",
        fmt::format("The file has two readings of order {}: {}; or {}. Choose one with `{}` or `{}`.", best->order,
                    best->description(), rival->description(), best->options(), rival->options()));
  } else {
    found.method = best->method(value);
    found.reading.summary = best->description();
    add_warnings(search, is_directed, value, found.reading);
  }
  return found;
}

}  // namespace stagecraft
