#include "server/import/complex_number.h"

#include <cmath>

#include "conditions/method/method.h"
#include "server/import/plain_text.h"

namespace stagecraft {
namespace {

/// With any number of signs, since NumPy writes 1+-2j.
std::optional<double> read_real(const std::string& text) {
  const size_t first = text.find_first_not_of("+-");
  if (first == std::string::npos || !Decimal::read(text.substr(first))) return std::nullopt;
  const double size = double(Real::parse(text.substr(first)));
  const bool is_negative = std::ranges::count(text.substr(0, first), '-') % 2 == 1;
  return std::isfinite(size) ? std::optional(is_negative ? -size : size) : std::nullopt;
}

/// Where the last term of a sum begins.
size_t start_of_last_term(const std::string& text) {
  for (size_t at = text.size(); at-- > 1;) {
    const bool is_sign = text[at] == '+' || text[at] == '-';
    if (is_sign && (is_digit(text[at - 1]) || text[at - 1] == '.')) return at;
  }
  return 0;
}

}  // namespace

std::optional<ComplexNumber> read_complex(std::string text) {
  std::erase_if(text, [](char c) { return c == ' ' || c == '(' || c == ')' || c == '*'; });
  if (const size_t comma = text.find(','); comma != std::string::npos) {
    const auto re = read_real(text.substr(0, comma)), im = read_real(text.substr(comma + 1));
    return re && im ? std::optional(ComplexNumber{{*re, *im}, true, true}) : std::nullopt;
  }
  if (text.ends_with("im")) text.pop_back();
  if (!text.ends_with('i') && !text.ends_with('j') && !text.ends_with('I')) {
    const auto re = read_real(text);
    return re ? std::optional(ComplexNumber{*re, true, false}) : std::nullopt;
  }
  text.pop_back();
  if (text.ends_with('+') || text.ends_with('-')) text += '1';
  const size_t split = start_of_last_term(text);
  const std::optional<double> re = split == 0 ? 0.0 : read_real(text.substr(0, split)),
                              im = read_real(text.substr(split));
  return re && im ? std::optional(ComplexNumber{{*re, *im}, split > 0, true}) : std::nullopt;
}

}  // namespace stagecraft
