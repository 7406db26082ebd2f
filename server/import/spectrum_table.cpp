#include "server/import/spectrum_table.h"

#include <fmt/format.h>

#include <sstream>

#include "conditions/core/limits.h"
#include "conditions/expression/array.h"
#include "server/import/cells.h"
#include "server/import/complex_number.h"
#include "server/import/plain_text.h"
#include "server/import/printed_array.h"

namespace stagecraft {
namespace {

struct NumberRow {
  int line;
  std::string source;
  std::vector<std::optional<ComplexNumber>> cells;  // empty where there is a word

  bool has_number() const { return std::ranges::any_of(cells, &std::optional<ComplexNumber>::has_value); }
};

NumberRow numbers_of(const TableRow& row) {
  NumberRow numbers{row.line, trim(row.source), {}};
  for (const TableRow::Cell& cell : row.cells) {
    const std::optional<ComplexNumber> number = read_complex(cell.text);
    // NumPy pads the real part, as in "-1. +2.j".
    const bool is_second_half = number && !number->has_real_part && cell.to > 0 && !is_digit(cell.text[0]);
    if (is_second_half && !numbers.cells.empty() && numbers.cells.back() && !numbers.cells.back()->has_imaginary_part) {
      numbers.cells.back() = {numbers.cells.back()->value + number->value, true, true};
    } else {
      numbers.cells.push_back(number);
    }
  }
  return numbers;
}

/// The words of a column's name in lower case, as "lambda" and "re" in lambdaRe or Re(lambda).
std::vector<std::string> words_of(const std::string& name) {
  std::string spaced;
  for (size_t k = 0; k < name.size(); ++k) {
    if (k > 0 && is_letter(name[k]) && name[k] < 'a' && name[k - 1] >= 'a') spaced += ' ';
    spaced += is_letter(name[k]) ? static_cast<char>(std::tolower(name[k])) : ' ';
  }
  std::istringstream stream(spaced);
  return {std::istream_iterator<std::string>(stream), {}};
}

enum class Column { kUnknown, kReal, kImaginary, kOther };

Column column_named(const std::string& name) {
  const std::vector<std::string> words = words_of(name);
  const auto has = [&](std::initializer_list<std::string_view> starts, std::initializer_list<std::string_view> whole) {
    return std::ranges::any_of(words, [&](const std::string& word) {
      return std::ranges::count(whole, word) > 0 ||
             std::ranges::any_of(starts, [&](auto start) { return word.starts_with(start); });
    });
  };
  if (has({"resid", "err", "index", "multipl", "count", "magn", "modul", "phase", "angle", "unnamed"},
          {"abs", "arg", "res", "norm"}))
    return Column::kOther;
  if (has({"real"}, {"re", "wr", "reeig", "relambda"})) return Column::kReal;
  return has({"imag"}, {"im", "img", "wi", "imeig", "imlambda"}) ? Column::kImaginary : Column::kUnknown;
}

/// Each line is one number with a decimal comma, or else two whole numbers. True if the file shows that it is the
/// first.
bool has_decimal_commas(const std::vector<NumberRow>& rows) {
  bool is_shown = false, are_readings_equal = true;
  for (const NumberRow& row : rows) {
    const size_t comma = row.source.find(',');
    const std::string whole = row.source.substr(0, comma),
                      rest = comma == std::string::npos ? "" : row.source.substr(comma + 1);
    const std::string digits = rest.substr(0, rest.find_first_of("eE"));
    if (whole.find_first_not_of("+-0123456789") != std::string::npos || !std::ranges::all_of(digits, is_digit))
      return false;
    is_shown = is_shown || comma == std::string::npos || whole == "-0" || (digits.size() > 1 && digits[0] == '0');
    are_readings_equal = are_readings_equal && (rest.empty() || rest == "0");
  }
  if (is_shown || are_readings_equal)
    return is_shown && !std::ranges::all_of(rows, [](auto& row) { return row.cells.size() == 1; });
  const NumberRow& example =
      *std::ranges::find_if(rows, [](const NumberRow& row) { return !row.source.ends_with(",0"); });
  throw InputError(
      "ambiguous_table",
      fmt::format(
          "Line {} of the spectrum, {}, may be one number with a decimal comma, or a real and an imaginary part. "
          "Write decimal points, or put the heading re,im above two columns.",
          example.line, quote(example.source)));
}

class SpectrumTable {
 public:
  explicit SpectrumTable(const PrintedArray& array) : is_list_(array.is_list) {
    constexpr int kLinesBesideNumbers = 100;
    for (const TableRow& row : split_cells(array.table, 2 * limits::kEigenvalues + kLinesBesideNumbers)) {
      NumberRow numbers = numbers_of(row);
      if (rows_.empty() && is_heading(numbers)) {
        heading_ = row.cells;
        if (!heading_.empty() && heading_[0].text == "#") heading_.erase(heading_.begin());
      } else {
        rows_.push_back(std::move(numbers));
      }
    }
    remove_numbered_heading();
    if (heading_.size() != 2 && !is_list_ && has_decimal_commas(rows_)) join_at_commas();
  }

  Spectrum read(std::string& where) const {
    if (rows_.empty()) return {};
    const std::vector<size_t> used = columns_in_use();
    const bool has_complex = std::ranges::any_of(rows_, [](const NumberRow& row) {
      return std::ranges::any_of(row.cells, [](const auto& cell) { return cell && cell->has_imaginary_part; });
    });
    // In a row of two, a positive number can only be an imaginary part.
    const bool is_pair = rows_.size() == 1 && used.size() == 2 && (!is_list_ || entry(rows_[0], 1).real() > 0);
    const bool is_one_row = (is_list_ || rows_.size() == 1) && !is_pair && !has_names();
    if (has_complex || is_one_row) {
      const bool takes_all = used.size() == rows_[0].cells.size();
      where = takes_all ? "one in each cell" : "in " + names_of(used);
      return each_cell(takes_all ? std::vector<size_t>() : used);
    }
    if (used.empty() || used.size() > 2) {
      throw InputError(
          "bad_table",
          fmt::format(
              "Line {} of the spectrum has {} numbers. Give one column, or two with the real and imaginary parts, or "
              "head those two with re and im.",
              rows_[0].line, rows_[0].cells.size()));
    }
    const auto place_of = [&](Column kind) {
      return std::ranges::find_if(used, [&](size_t k) { return kind_of(k) == kind; }) - used.begin();
    };
    const bool is_imaginary_first =
        place_of(Column::kImaginary) == 0 || (used.size() == 2 && place_of(Column::kReal) == 1);
    const std::complex<double> i(0, 1), first_unit = is_imaginary_first ? i : 1,
                                        second_unit = is_imaginary_first ? 1 : i;
    const char* const parts[] = {"real parts", "imaginary parts"};
    where = fmt::format("{} in {}", parts[is_imaginary_first], names_of({used[0]}));
    if (used.size() == 2) where += fmt::format(" and {} in {}", parts[!is_imaginary_first], names_of({used[1]}));
    Spectrum spectrum;
    for (const NumberRow& row : rows_) {
      if (row.cells.size() != rows_[0].cells.size() && !has_names())
        throw InputError("bad_table", fmt::format("Line {} of the spectrum has {} numbers, but line {} has {}.",
                                                  row.line, row.cells.size(), rows_[0].line, rows_[0].cells.size()));
      spectrum.push_back(first_unit * entry(row, used[0]) + (used.size() == 2 ? second_unit * entry(row, used[1]) : 0));
    }
    return spectrum;
  }

 private:
  /// A title may hold a number among its words, but a row of data has at most a word for its label.
  bool is_heading(const NumberRow& row) const {
    if (!row.has_number() || row.source.starts_with('#')) return true;
    const bool fits_heading = row.cells.size() == heading_.size() && has_names();
    return !fits_heading &&
           (std::ranges::count(row.cells, false, &std::optional<ComplexNumber>::has_value) > 1 ||
            (!row.cells[0] && row.cells.size() == 2 && row.source.find_first_of(".-") == std::string::npos));
  }

  /// pandas heads unnamed columns with 0,1. The eigenvalue i would come with its conjugate, and be written like the
  /// rest.
  void remove_numbered_heading() {
    if (rows_.size() < 2 || !heading_.empty()) return;
    const std::string first = rows_[0].source;
    const bool has_points = std::ranges::any_of(rows_, [](const NumberRow& row) { return contains(row.source, "."); });
    const bool has_conjugate = std::ranges::count(rows_, "0,-1", &NumberRow::source) > 0;
    const bool is_numbered = first == "0,1" || first == "0;1" || first == "0\t1";
    if (first == ",0" || first == ",0,1" || (is_numbered && has_points && !has_conjugate)) rows_.erase(rows_.begin());
  }

  void join_at_commas() {
    for (NumberRow& row : rows_) {
      std::string number = row.source;
      std::ranges::replace(number, ',', '.');
      row.cells = {read_complex(number)};
    }
  }

  Column kind_of(size_t column) const {
    // A table that pandas or R prints has no name above its index.
    const size_t width = rows_.empty() ? heading_.size() : rows_[0].cells.size();
    const size_t shift = width == heading_.size() + 1 && heading_.size() > 1;
    const bool is_named = heading_.size() + shift == width && column >= shift;
    return is_named ? column_named(heading_[column - shift].text) : Column::kUnknown;
  }

  bool has_names() const {
    for (size_t k = 0; k <= heading_.size() && k < (rows_.empty() ? heading_.size() : rows_[0].cells.size()); ++k) {
      if (kind_of(k) == Column::kReal || kind_of(k) == Column::kImaginary) return true;
    }
    return false;
  }

  /// It holds labels, or counts from 0 or 1. Real parts cannot, since they are not positive.
  bool is_first_column_an_index() const {
    const auto is_label = [](const NumberRow& row) { return !row.cells[0]; };
    if (rows_[0].cells.size() < 2 || kind_of(0) == Column::kImaginary) return false;
    if (is_label(rows_[0])) return std::ranges::all_of(rows_, is_label);
    const std::complex<double> first = rows_[0].cells[0]->value;
    for (int k = 0; k < length(rows_); ++k) {
      if (is_label(rows_[k]) || rows_[k].cells[0]->value != first + 1.0 * k) return false;
    }
    return rows_.size() > 1 && (first == 0.0 || first == 1.0);
  }

  std::vector<size_t> columns_in_use() const {
    std::vector<size_t> named, possible;
    for (size_t k = is_first_column_an_index() ? 1 : 0; k < rows_[0].cells.size(); ++k) {
      if (kind_of(k) != Column::kOther) possible.push_back(k);
      if (kind_of(k) == Column::kReal || kind_of(k) == Column::kImaginary) named.push_back(k);
    }
    return named.size() == 2 && kind_of(named[0]) != kind_of(named[1]) ? named : possible;
  }

  static std::string names_of(const std::vector<size_t>& columns) {
    std::vector<std::string> numbers;
    for (const size_t k : columns) numbers.push_back(std::to_string(k + 1));
    return (columns.size() > 1 ? "columns " : "column ") + join(numbers);
  }

  static std::complex<double> entry(const NumberRow& row, size_t column) {
    if (column < row.cells.size() && row.cells[column]) return row.cells[column]->value;
    throw InputError("bad_table", fmt::format("Line {} of the spectrum, {}, has no number in column {}.", row.line,
                                              quote(row.source), column + 1));
  }

  /// Of these columns, or of all if none is given.
  Spectrum each_cell(const std::vector<size_t>& columns) const {
    Spectrum spectrum;
    for (const NumberRow& row : rows_) {
      for (size_t k = 0; k < (columns.empty() ? row.cells.size() : columns.size()); ++k)
        spectrum.push_back(entry(row, columns.empty() ? k : columns[k]));
    }
    return spectrum;
  }

  bool is_list_;
  std::vector<TableRow::Cell> heading_;
  std::vector<NumberRow> rows_;
};

}  // namespace

Spectrum read_spectrum_table(const std::string& text, std::string& columns) {
  const PrintedArray array = unwrap_printed_array(text);
  Spectrum spectrum = SpectrumTable(array).read(columns);
  for (std::complex<double>& z : spectrum) z *= array.factor;
  if (array.factor != 1) columns += fmt::format(", times {:g}", array.factor);
  return spectrum;
}

}  // namespace stagecraft
