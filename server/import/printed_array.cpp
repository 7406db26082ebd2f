#include "server/import/printed_array.h"

#include <algorithm>
#include <sstream>

#include "conditions/core/error.h"
#include "server/import/complex_number.h"
#include "server/import/plain_text.h"

namespace stagecraft {
namespace {

/// MATLAB prints "1.0e+03 *", and Octave "Common scale factor is 1000".
std::optional<double> common_factor(const std::string& line) {
  constexpr std::string_view kOctave = "Common scale factor is";
  if (!line.ends_with('*') && !line.starts_with(kOctave)) return std::nullopt;
  const auto number = read_complex(line.ends_with('*') ? line : line.substr(kOctave.size()));
  return number ? std::optional(number->value.real()) : std::nullopt;
}

/// Takes the rows out of [a, b; c, d] and [[a, b], [c, d]]. Entries are then parted by blanks.
void remove_brackets(PrintedArray& array) {
  const std::string& text = array.table;
  const size_t open = text.find('['), close = text.rfind(']');
  const std::string body = text.substr(open + 1, close - open - 1);
  const bool has_rows = body.find_first_of("[;") != std::string::npos;
  // NumPy wraps a list where a line is full, and MATLAB's source has a row on each line.
  constexpr size_t kFullLine = 50;
  const size_t first_break = body.find('\n', body.find_first_not_of(" \t\n"));
  const bool ends_lines_with_commas = contains(body, ",\n");
  array.is_list = !has_rows && (first_break >= kFullLine || ends_lines_with_commas);
  std::string table(std::ranges::count(text.substr(0, open), '\n'), '\n');
  int depth = 0;
  for (const char c : body) {
    depth += (c == '(') - (c == ')');
    table += c == ']' || c == ';' ? '\n' : c == '[' || (c == ',' && depth == 0) ? ' ' : c;
  }
  array.table = table;
}

bool is_bracketed(const std::string& text) {
  const size_t open = text.find('['), close = text.rfind(']'), first = text.find_first_not_of("[( \t\n", open);
  if (open == std::string::npos || close == std::string::npos || close < first) return false;
  // A heading may give a unit in brackets, with the numbers after it.
  const std::string after = text.substr(close);
  return !is_letter(text[first]) &&
         !std::ranges::any_of(after.substr(std::min(after.size(), after.find('\n'))), is_digit);
}

}  // namespace

PrintedArray unwrap_printed_array(const std::string& text) {
  PrintedArray array;
  bool has_numbers = false;
  std::istringstream lines(with_plain_signs(text));
  for (std::string line; std::getline(lines, line);) {
    std::erase(line, '\r');
    const std::string bare = trim(line);
    const bool is_comment = bare.starts_with('#') || bare.starts_with('%');
    // A comment above the numbers may be their heading.
    line = is_comment && !has_numbers ? "#" + bare.substr(1) : line.substr(0, line.find_first_of("#%"));
    if (const auto factor = common_factor(bare)) {
      array.factor = *factor;
      line.clear();
    } else if (bare.starts_with("Columns ") || (bare.starts_with("Column ") && array.is_list)) {
      array.is_list = true;
      line.clear();
    } else if (!is_comment && contains(line, "...") && !bare.ends_with("...")) {
      throw InputError(
          "bad_table",
          "The array was printed with '...' in place of some entries. Save all of them, as numpy.savetxt does.");
    }
    for (const char* word : {"...", "np.complex128", "np.float64"}) replace_all(line, word, "");
    has_numbers = has_numbers || (!is_comment && std::ranges::any_of(line, is_digit));
    array.table += line + "\n";
  }
  if (is_bracketed(array.table)) remove_brackets(array);
  return array;
}

}  // namespace stagecraft
