#include "server/import/cells.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <sstream>
#include <utility>

#include "conditions/core/error.h"
#include "server/import/latex_cells.h"
#include "server/import/plain_text.h"

namespace stagecraft {
namespace {

/// Writes out what print leaves implicit, as in 2√3.
std::string as_expression(std::string cell) {
  constexpr std::pair<const char*, const char*> kFractions[] = {{"½", "1/2"}, {"⅓", "1/3"}, {"⅔", "2/3"},
                                                                {"¼", "1/4"}, {"¾", "3/4"}, {"⅙", "1/6"},
                                                                {"⅚", "5/6"}, {"⅛", "1/8"}, {"⅜", "3/8"}};
  for (const auto& [from, to] : kFractions) replace_all(cell, from, kFractionMark + std::string(to));
  replace_all(cell, "√", "sqrt");
  std::string out;
  for (size_t at = 0; at < cell.size(); ++at) {
    const bool after_value = !out.empty() && (is_digit(out.back()) || out.back() == ')');
    if (cell[at] == kFractionMark) {
      if (after_value)
        throw InputError(
            "ambiguous_table",
            "A number stands directly before a fraction, which may be a product or a mixed number. Write * or +.");
    } else if (cell.compare(at, 4, "sqrt") == 0) {
      out += after_value ? "*sqrt" : "sqrt";
      const size_t end = std::min(cell.size(), cell.find_first_not_of("0123456789", at + 4));
      if (end > at + 4) out += "(" + cell.substr(at + 4, end - at - 4) + ")";
      at = end - 1;
    } else {
      out += after_value && cell[at] == '(' ? "*(" : std::string{cell[at]};
    }
  }
  return trim(out);
}

std::vector<TableRow::Cell> split_at(const std::string& line, char delimiter) {
  std::vector<TableRow::Cell> cells(1);
  bool quoted = false;
  int depth = 0;
  for (const char c : line) {
    depth += (c == '(') - (c == ')');
    if (c == '"') {
      quoted = !quoted;
    } else if (c == delimiter && !quoted && depth <= 0) {
      cells.emplace_back();
    } else {
      cells.back().text += c;
    }
  }
  return cells;
}

/// Splits at spaces, except inside brackets and around an operator that stands alone.
std::vector<TableRow::Cell> split_at_spaces(const std::string& line, int from) {
  std::vector<TableRow::Cell> cells;
  int depth = 0;
  bool joins = false;
  for (size_t at = from; (at = line.find_first_not_of(" \t", at)) != std::string::npos;) {
    const size_t end = std::min(line.size(), line.find_first_of(" \t", at));
    const std::string word = line.substr(at, end - at);
    const bool is_operator = word.size() == 1 && std::strchr("+-*/", word[0]);
    const bool near = !cells.empty() && static_cast<int>(at) - cells.back().to == 1;
    if (cells.empty() || !(depth > 0 || joins || (is_operator && near))) cells.push_back({"", static_cast<int>(at)});
    cells.back().text += word;
    cells.back().to = static_cast<int>(at = end);
    depth += static_cast<int>(std::ranges::count(word, '(') - std::ranges::count(word, ')'));
    joins = is_operator;
  }
  return cells;
}

/// A space stands for any run of blanks.
char choose_delimiter(const std::vector<TableRow>& rows) {
  std::string body;
  for (const TableRow& row : rows) {
    const size_t first = row.source.find_first_not_of(" \t\"");
    const bool prose =
        first != std::string::npos &&
        (row.source[first] == '#' || (is_letter(row.source[first]) && row.source.compare(first, 6, "family") != 0 &&
                                      row.source.compare(first, 4, "sqrt") != 0));
    if (!prose || !body.empty()) body += row.source + "\n";
  }
  // Each row may begin with a label.
  for (size_t k = body.empty() ? 1 : rows.size(); k < rows.size(); ++k) body += rows[k].source + "\n";
  if (std::ranges::count(body, '|') > 2 * std::ranges::count(body, '\n')) return '|';
  if (contains(body, ";")) return ';';
  if (contains(body, "\t") && !contains(body, ",\t")) return '\t';
  if (!contains(body, ",")) return ' ';
  // Commas are decimal where spaces separate numbers that have one comma each, between digits.
  bool spaced = false, decimal = !contains(body, ".");
  std::istringstream lines(body);
  for (std::string line; std::getline(lines, line);) {
    const auto words = split_at_spaces(line, 0);
    spaced = spaced || words.size() > 1;
    for (const auto& word : words) {
      const size_t comma = word.text.find(',');
      if (comma == std::string::npos) continue;
      decimal = decimal && comma > 0 && comma == word.text.rfind(',') && is_digit(word.text[comma - 1]) &&
                is_digit(word.text[comma + 1]);
    }
  }
  return spaced && decimal ? ' ' : ',';
}

void split_row(TableRow& row, char delimiter) {
  std::string line = with_plain_signs(row.source);
  if (delimiter == '|') {
    line = trim(line);
    row.cells = split_at(line.substr(line.starts_with('|')), '|');
    return;
  }
  const size_t bar = line.find('|');
  row.has_bar = bar != std::string::npos;
  const int from = row.has_bar ? static_cast<int>(bar) + 1 : 0;
  std::string rest = line.substr(from);
  if (const size_t first = rest.find_first_not_of(' ');
      row.has_bar && first != std::string::npos && rest[first] == delimiter)
    rest.erase(0, first + 1);
  row.cells = delimiter == ' ' ? split_at_spaces(line, from) : split_at(rest, delimiter);
  if (row.has_bar)
    row.cells.insert(row.cells.begin(),
                     {split_at(line.substr(0, bar), delimiter == ' ' ? '\n' : delimiter)[0].text, 0, from});
}

/// Tabs before every row of numbers are an indent, not empty cells.
void remove_common_tabs(std::vector<TableRow>& rows) {
  const auto is_text = [](const TableRow& row) {
    const size_t first = row.source.find_first_not_of(" \t-+.|");
    return first == std::string::npos || !is_digit(row.source[first]);
  };
  const auto is_indented = [](const TableRow& row) { return row.source.starts_with('\t'); };
  const auto numbers = std::ranges::find_if_not(rows, is_text);
  while (numbers != rows.end() && std::all_of(numbers, rows.end(), is_indented)) {
    for (TableRow& row : rows) row.source.erase(0, is_indented(row));
  }
}

std::vector<TableRow> plain_rows(const std::string& text) {
  std::vector<TableRow> rows;
  std::istringstream lines(text);
  int number = 0;
  bool below_rule = false;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    const std::string plain = trim(with_plain_signs(line));
    if (plain.empty() || (plain[0] == '#' && !rows.empty()) || plain.starts_with("sep=")) continue;
    if (plain.find_first_not_of("-=_+|: \t,;\"") == std::string::npos) {
      below_rule = below_rule || plain.find_first_of("-=_") != std::string::npos;
    } else {
      rows.push_back({number, line, {}, false, std::exchange(below_rule, false)});
    }
  }
  remove_common_tabs(rows);
  const char delimiter = choose_delimiter(rows);
  for (TableRow& row : rows) split_row(row, delimiter);
  return rows;
}

/// The left and the right table, if the rows have two bars. The word before the second bar is a node or a label, but
/// in a row of weights that has none, it is the last weight of the left table.
std::vector<std::string> side_by_side(const std::string& text) {
  std::vector<std::string> tables(2);
  std::istringstream lines(with_plain_signs(text));
  int rows = 0;
  for (std::string line; std::getline(lines, line);) {
    const auto bars = std::ranges::count(line, '|');
    const bool has_numbers = std::ranges::any_of(line, is_digit);
    if (bars > 0 && has_numbers && (bars != 2 || (trim(line).ends_with('|') && trim(line).starts_with('|')))) return {};
    size_t cut = line.rfind('|');
    if (bars == 2 && !trim(line).starts_with('|')) {
      cut = line.find_last_of(" \t|", line.find_last_not_of(" \t", cut - 1)) + 1;
    }
    rows += bars == 2;
    tables[0] += (bars == 2 ? line.substr(0, cut) : line) + "\n";
    tables[1] += (bars == 2 ? line.substr(cut) : line) + "\n";
  }
  return rows > 1 ? tables : std::vector<std::string>();
}

/// In 1,250.5 and 1.250,5 the later mark is the decimal one, and the others part groups of three digits.
void remove_thousands_marks(std::string& number) {
  const size_t decimal = number.find_last_of(".,");
  if (decimal == std::string::npos) return;
  const char mark = number[decimal] == '.' ? ',' : '.';
  for (size_t at = 0; at < decimal; ++at) {
    if (number[at] == number[decimal] || (number[at] == mark && (decimal - at) % 4 != 0)) return;
  }
  std::erase(number, mark);
}

}  // namespace

std::vector<std::string> split_tables(const std::string& text) {
  const std::vector<std::string> tables = is_latex(text) ? latex_arrays(text) : side_by_side(text);
  return tables.size() > 1 ? tables : std::vector{text};
}

std::vector<TableRow> split_cells(const std::string& text, int most_lines) {
  if (std::ranges::count(text, '\n') > most_lines)
    throw InputError("too_large", fmt::format("A table may have at most {} lines.", most_lines));
  std::vector<TableRow> rows = is_latex(text) ? latex_rows(text) : plain_rows(text);
  const TableRow *with_comma = nullptr, *with_point = nullptr;
  for (TableRow& row : rows) {
    for (TableRow::Cell& cell : row.cells) {
      cell.text = as_expression(cell.text);
      if (cell.text.empty() || cell.text.find_first_not_of("0123456789+-.,eEdD") != std::string::npos) continue;
      remove_thousands_marks(cell.text);
      if (contains(cell.text, ".")) with_point = &row;
      if (contains(cell.text, ",")) with_comma = &row;
      replace_all(cell.text, ",", ".");
    }
    while (!row.cells.empty() && row.cells.back().text.empty()) row.cells.pop_back();
  }
  if (with_comma && with_point) {
    throw InputError(
        "ambiguous_table",
        fmt::format("Line {} has a comma inside a number and line {} has a decimal point, so the comma may be "
                    "a decimal mark or a separator. Use one decimal mark throughout.",
                    with_comma->line, with_point->line));
  }
  for (size_t k = 1; k < rows.size(); ++k) rows[k].below_rule |= rows[k - 1].cells.empty() && rows[k - 1].below_rule;
  std::erase_if(rows, [](const TableRow& row) { return row.cells.empty(); });
  return rows;
}

}  // namespace stagecraft
