#include "server/import/source/arrangements.h"

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

TextRows transposed_rows(const TextRows& a) {
  TextRows result;
  for (size_t i = 0; i < a.size(); ++i) {
    result.resize(std::max(result.size(), a[i].size()));
    for (size_t j = 0; j < a[i].size(); ++j) {
      result[j].resize(i + 1, "0");
      result[j][i] = a[i][j];
    }
  }
  return result;
}

/// A flat list cut into rows, the first of `first` entries and each later one `growth` longer. Empty unless it fits.
TextRows cut_into_rows(const Texts& list, ptrdiff_t first, ptrdiff_t growth) {
  TextRows rows;
  auto next = list.begin();
  for (ptrdiff_t size = first; size <= list.end() - next; next += size, size += growth)
    rows.emplace_back(next, next + size);
  return next == list.end() ? rows : TextRows();
}

bool may_be_diagonal(const FileArray& array) {
  const std::string& stem = array.stem;
  if (array.as_list) return stem.find("diag") != std::string::npos;
  return array.as_number &&
         (stem.find("gam") != std::string::npos || stem.ends_with("γ") || stem == "g" || stem == "lambda");
}

/// Lists the matrices that a file's arrays may stand for.
class MatrixArranger {
 public:
  MatrixArranger(const std::vector<const FileArray*>& arrays, NumberCache& value) : arrays_(arrays), value_(value) {
    for (const FileArray* array : arrays) {
      if (array->as_matrix) add_written_matrix(*array);
      if (array->as_list) add_flat_list(*array);
    }
  }

  std::vector<Arrangement> all;

 private:
  Slot::Diagonal shape_of(const TextRows& a) {
    Slot::Diagonal shape = Slot::Diagonal::kZero;
    for (size_t i = 0; i < a.size(); ++i) {
      for (size_t j = i; j < a[i].size(); ++j) {
        if (value_(a[i][j]) == 0) continue;
        if (j > i) return Slot::Diagonal::kAnyMatrix;
        shape = Slot::Diagonal::kNotAllZero;
      }
    }
    return shape;
  }

  static Arrangement changed(Arrangement matrix, TextRows rows, const std::string& remark) {
    matrix.rows = std::move(rows);
    matrix.label += remark;
    ++matrix.liberties;
    return matrix;
  }

  static std::shared_ptr<const Arrangement> last_row_of(const Arrangement& matrix) {
    return std::make_shared<Arrangement>(Arrangement{matrix.array, {matrix.rows.back()}, "its last row", 1});
  }

  /// The last row is no stage, but holds the weights.
  static Arrangement without_last_row(const Arrangement& matrix) {
    Arrangement shorter = changed(matrix, {matrix.rows.begin(), matrix.rows.end() - 1}, "");
    shorter.own_weights = last_row_of(matrix);
    shorter.needs_own_weights = true;
    return shorter;
  }

  void add(Arrangement matrix) {
    if (matrix.rows.empty() || (matrix.is_flat && length(matrix.rows) > limits::kStages)) return;
    matrix.shape = shape_of(matrix.rows);
    if (!matrix.own_weights && matrix.rows.size() > 1) matrix.own_weights = last_row_of(matrix);
    all.push_back(std::move(matrix));
  }

  /// Libraries list only what lies below a diagonal that they keep apart. After an explicit stage they also leave out
  /// a21 = γ.
  void add_with_diagonal(Arrangement matrix, const FileArray& diagonal, bool starts_explicitly) {
    const Texts entries = diagonal.as_number ? Texts(matrix.rows.size(), *diagonal.as_number)
                                             : rows_of(*diagonal.as_list, first_index(*diagonal.as_list))[0];
    if (entries.size() != matrix.rows.size()) return;
    const bool has_no_diagonal = shape_of(matrix.rows) == Slot::Diagonal::kZero;
    TextRows rows = matrix.rows;
    for (size_t i = starts_explicitly ? 1 : 0; i < rows.size(); ++i) {
      if (i == 1 && rows[i].empty() && starts_explicitly) rows[i] = {entries[i]};
      if (rows[i].size() > i && !has_no_diagonal) continue;
      rows[i].resize(i + 1, "0");
      rows[i][i] = entries[i];
    }
    if (rows == matrix.rows) return;
    matrix.diagonal = &diagonal;
    // Without a21, the second stage of an implicit start would only repeat the first.
    matrix.liberties += !starts_explicitly && matrix.rows.size() > 1 && matrix.rows[1].empty();
    add(changed(matrix, rows,
                " and " + diagonal.label +
                    (starts_explicitly ? " on the diagonal after an explicit stage" : " on the diagonal")));
  }

  /// A program may use the second node in place of a21.
  void add_with_second_row(const Arrangement& matrix) {
    for (const FileArray* array : arrays_) {
      if (!array->as_list || matrix.array->members.contains(array->label)) continue;
      const auto is_nonzero = [&](const auto& entry) { return value_(entry.second) != 0; };
      const auto node = std::ranges::find_if(array->as_list->entries, is_nonzero);
      if (node == array->as_list->entries.end()) continue;
      TextRows rows = matrix.rows;
      rows[1] = {node->second};
      add(changed(matrix, rows, ", with its second row from " + array->label));
    }
  }

  void add_with_completions(const Arrangement& matrix) {
    add(matrix);
    if (matrix.rows.size() < 2 || shape_of(matrix.rows) == Slot::Diagonal::kAnyMatrix) return;
    if (matrix.rows[1].empty() && !matrix.is_whole) add_with_second_row(matrix);
    for (const FileArray* array : arrays_) {
      if (!may_be_diagonal(*array)) continue;
      add_with_diagonal(matrix, *array, true);
      add_with_diagonal(matrix, *array, false);
      if (!matrix.is_flat) add_with_diagonal(without_last_row(matrix), *array, false);
    }
  }

  /// A whole Butcher array has the nodes in its first column, and the weights in its last row.
  void add_butcher_array(const Arrangement& matrix) {
    constexpr double kSameNode = 0.02;
    TextRows inner;
    for (const Texts& row : matrix.rows) {
      if (row.empty()) return;
      inner.emplace_back(row.begin() + 1, row.end());
      const bool is_stage = inner.size() < matrix.rows.size();
      if (is_stage && std::abs(value_(row[0]) - value_.sum(inner.back())) > kSameNode) return;
    }
    if (inner.size() > 1) add(without_last_row(changed(matrix, inner, ", without its column of nodes")));
  }

  void add_written_matrix(const FileArray& array) {
    Arrangement matrix{&array, rows_of(*array.as_matrix, first_index(*array.as_matrix)), array.label};
    matrix.is_whole = array.as_matrix->base.has_value();
    add_with_completions(matrix);
    add_butcher_array(matrix);
    const Slot::Diagonal shape = shape_of(matrix.rows);
    const TextRows transpose = transposed_rows(matrix.rows);
    if (shape == Slot::Diagonal::kAnyMatrix && shape_of(transpose) != Slot::Diagonal::kAnyMatrix) {
      TextRows square = transpose;
      square.resize(std::max(square.size(), matrix.rows.size()));
      add(changed(matrix, square, ", transposed"));
    }
    if (shape == Slot::Diagonal::kNotAllZero && value_.sum(matrix.rows[0]) != 0) {
      TextRows lowered = matrix.rows;
      lowered.insert(lowered.begin(), Texts());
      add_with_completions(changed(matrix, lowered, ", which starts at the second row"));
    }
    // An implicit method's weights may stand below its square.
    if (matrix.rows.size() > 2 && transpose.size() + 1 == matrix.rows.size() && shape != Slot::Diagonal::kZero)
      add(without_last_row(matrix));
  }

  void add_flat_list(const FileArray& array) {
    const Texts list = rows_of(*array.as_list, first_index(*array.as_list))[0];
    if (list.size() != array.as_list->entries.size() || array.members.size() > 1) return;
    const Arrangement flat{
        .array = &array, .rows = {}, .label = array.label, .liberties = 1, .is_whole = true, .is_flat = true};
    const auto side = std::lround(std::sqrt(list.size()));
    if (side > 1 && side * side == length(list)) {
      add(changed(flat, cut_into_rows(list, side, 0), ", by rows"));
      add(changed(changed(flat, {}, ""), transposed_rows(cut_into_rows(list, side, 0)), ", by columns"));
    }
    add_with_completions(changed(flat, cut_into_rows(list, 0, 1), ", the strict lower triangle by rows"));
    add(changed(flat, cut_into_rows(list, 1, 1), ", the lower triangle by rows"));
  }

  const std::vector<const FileArray*>& arrays_;
  NumberCache& value_;
};

/// A list that was not written out whole may count from 0 or from 1, or have a first entry that only fills the place 0.
void add_lists(const FileArray& array, NumberCache& value, std::vector<Arrangement>& lists) {
  constexpr size_t kLongest = size_t{4} * limits::kStages;
  Arrangement list{&array, rows_of(*array.as_list, first_index(*array.as_list)), array.label};
  if (list.rows[0].size() > kLongest) return;
  list.is_whole = array.as_list->base.has_value();
  lists.push_back(list);
  list.liberties = 1;
  Arrangement late = list;
  late.rows[0].insert(late.rows[0].begin(), "0");
  late.is_late = list.is_whole || first_index(*array.as_list) == 0;
  late.label += late.is_late ? ", after a 0" : "";
  lists.push_back(late);
  if (!list.is_whole || list.size() < 3 || value(list.rows[0][0]) != 0) return;
  list.rows[0].erase(list.rows[0].begin());
  list.label += ", without its first entry";
  list.liberties = 2;
  lists.push_back(list);
}

}  // namespace

double NumberCache::operator()(const std::string& text) {
  if (text == "0") return 0;
  const auto found = known_.find(text);
  if (found != known_.end()) return found->second;
  const Precision precision(Precision::kDouble);
  return known_[text] = double(evaluate_number(text));
}

double NumberCache::sum(const Texts& texts) {
  double total = 0;
  for (const std::string& text : texts) total += (*this)(text);
  return total;
}

int Arrangement::size() const { return rows.size() == 1 ? length(rows[0]) : length(rows); }

Arrangements::Arrangements(const std::vector<const FileArray*>& arrays, NumberCache& value)
    : matrices(MatrixArranger(arrays, value).all) {
  for (const FileArray* array : arrays) {
    if (array->as_list) add_lists(*array, value, lists);
    if (may_be_diagonal(*array) && array->as_number) numbers.push_back({array, {{*array->as_number}}, array->label});
    // The sums of the rows of Γ begin with γ itself.
    if (array->as_list && (array->stem == "gamma" || array->stem == "d" || array->stem == "γ"))
      numbers.push_back({array, {{array->as_list->entries.begin()->second}}, "the first of " + array->label, 1});
  }
}

}  // namespace stagecraft
