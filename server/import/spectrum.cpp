#include "server/import/spectrum.h"

#include <fmt/format.h>

#include <charconv>
#include <sstream>

#include "conditions/core/limits.h"
#include "conditions/expression/array.h"

namespace stagecraft {
namespace {

using Complex = std::complex<double>;

struct Entry {
  Complex value;
  bool has_imaginary_part = false;
};

/// The numbers of one line, as CSV, NumPy and MATLAB write them.
class LineReader {
 public:
  explicit LineReader(std::string line) : line_(std::move(line)) {
    for (size_t at = 0; (at = line_.find("−", at)) != std::string::npos;)
      line_.replace(at, std::string("−").size(), "-");
    // Between semicolons, a comma is a decimal one.
    if (line_.find(';') < line_.find_last_of("0123456789")) std::ranges::replace(line_, ',', '.');
    for (size_t at = 1; at + 1 < line_.size(); ++at) {
      if ((line_[at] == 'd' || line_[at] == 'D') && std::isdigit(static_cast<unsigned char>(line_[at - 1])))
        line_[at] = 'e';
    }
  }

  /// Empty if the line holds anything else.
  std::optional<std::vector<Entry>> entries() {
    std::vector<Entry> all;
    for (skip(kSeparators); at_ < line_.size(); skip(kSeparators)) {
      const std::optional<Entry> entry = next();
      if (!entry || (at_ < line_.size() && kSeparators.find(line_[at_]) == std::string_view::npos)) return std::nullopt;
      all.push_back(*entry);
    }
    return all;
  }

 private:
  static constexpr std::string_view kSeparators = " \t\r,;()[]\"";

  void skip(std::string_view characters) { at_ = std::min(line_.size(), line_.find_first_not_of(characters, at_)); }
  bool take(std::string_view characters) {
    if (at_ == line_.size() || characters.find(line_[at_]) == std::string_view::npos) return false;
    ++at_;
    return true;
  }

  std::optional<double> number() {
    double sign = 1;
    while (take("+-")) {
      if (line_[at_ - 1] == '-') sign = -sign;
      skip(" ");
    }
    double value = 0;
    const auto [end, error] = std::from_chars(line_.data() + at_, line_.data() + line_.size(), value);
    if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
    at_ = end - line_.data();
    return sign * value;
  }

  bool imaginary_unit() {
    if (!take("ij")) return false;
    take("m");  // Julia's
    return true;
  }

  std::optional<Entry> next() {
    const std::optional<double> first = number();
    if (!first) return std::nullopt;
    if (imaginary_unit()) return Entry{{0, *first}, true};
    const size_t end = at_;
    skip(" ");
    const bool has_sign = at_ < line_.size() && (line_[at_] == '+' || line_[at_] == '-');
    if (const auto second = has_sign ? number() : std::nullopt; second && imaginary_unit())
      return Entry{{*first, *second}, true};
    at_ = end;
    return Entry{*first};
  }

  std::string line_;
  size_t at_ = 0;
};

/// The columns that a heading such as "k,re,im" names, in a file with separators.
class Columns {
 public:
  void read(const std::string& heading) {
    separator_ = heading[std::min(heading.size(), heading.find_first_of(";\t,"))];
    const std::vector<std::string> names = cells(heading);
    const auto starting = [&](const char* start) {
      return std::ranges::find_if(names, [&](const std::string& name) { return folded(name).starts_with(start); }) -
             names.begin();
    };
    re_ = starting("re");
    im_ = starting("im");
    is_named_ = std::max(re_, im_) < names.size();
  }

  /// Only the real and the imaginary part, in that order.
  std::string select(const std::string& line) const {
    const std::vector<std::string> all = is_named_ ? cells(line) : std::vector<std::string>();
    return std::max(re_, im_) < all.size() ? all[re_] + ";" + all[im_] : line;
  }

 private:
  std::vector<std::string> cells(const std::string& line) const {
    std::vector<std::string> all;
    std::istringstream stream(line);
    for (std::string cell; std::getline(stream, cell, separator_);) all.push_back(cell);
    return all;
  }

  char separator_ = ',';
  size_t re_ = 0, im_ = 0;
  bool is_named_ = false;
};

Spectrum read_text(const std::string& text) {
  Spectrum spectrum;
  std::istringstream lines(text);
  int number = 0;
  size_t columns = 0;
  Columns named;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    line.erase(std::min(line.size(), line.find_first_of("#%")));
    const auto entries = LineReader(named.select(line)).entries();
    const bool is_heading = spectrum.empty() && line.find_first_of("0123456789") == std::string::npos;
    if (is_heading && !entries) named.read(line);
    if (is_heading || (entries && entries->empty())) continue;
    if (!entries)
      throw InputError("bad_table",
                       fmt::format("Line {} of the spectrum, {}, is not a list of numbers.", number, quote(line)));
    if (std::ranges::any_of(*entries, &Entry::has_imaginary_part)) {
      for (const Entry& entry : *entries) spectrum.push_back(entry.value);
      continue;
    }
    if (columns == 0) columns = std::min<size_t>(entries->size(), 2);
    if (entries->size() != columns) {
      throw InputError("bad_table",
                       fmt::format("Line {} of the spectrum has {} numbers. Give one column, or two with the real "
                                   "and imaginary parts, or complex numbers such as -1+2i.",
                                   number, entries->size()));
    }
    spectrum.emplace_back(entries->front().value.real(), columns == 2 ? entries->back().value.real() : 0);
  }
  return spectrum;
}

Complex read_element(const Json& element) {
  const bool is_pair = element.is_array() && element.size() == 2;
  const std::string text =
      is_pair ? expression_text(element[0]) + " " + expression_text(element[1]) : expression_text(element);
  const auto entries = LineReader(text).entries();
  if (!entries || entries->size() != (is_pair ? 2 : 1))
    throw InputError("wrong_type",
                     fmt::format("{} is no eigenvalue. Give a number, [re, im], or a text like -1+2i.", quote(text)));
  return is_pair ? entries->front().value + Complex(0, 1) * entries->back().value : entries->front().value;
}

void clear_noise(Spectrum& spectrum) {
  constexpr double kNoise = 1e-10;  // of the largest eigenvalue, as an eigensolver leaves it
  double largest = 0;
  for (const Complex z : spectrum) largest = std::max(largest, std::abs(z));
  if (!(largest > 1e-100 && largest < 1e100))
    throw InputError("out_of_range", "The spectrum needs a largest eigenvalue between 1e-100 and 1e100.");
  for (size_t k = 0; k < spectrum.size(); ++k) {
    Complex& z = spectrum[k];
    if (z.real() > kNoise * largest) {
      throw InputError("out_of_range",
                       fmt::format("Eigenvalue {} of the spectrum, {:g}{:+g}i, lies in the right half-plane, where no "
                                   "step is stable.",
                                   k + 1, z.real(), z.imag()));
    }
    if (z.real() > 0) z.real(0);
    if (std::abs(z) <= kNoise * largest) z = 0;
  }
}

}  // namespace

Spectrum spectrum_from_json(const Json& json) {
  Spectrum spectrum;
  if (json.is_string()) {
    spectrum = read_text(json.get<std::string>());
  } else if (json.is_array()) {
    for (size_t k = 0; k < json.size(); ++k)
      spectrum.push_back(within(fmt::format("/{}", k), [&] { return read_element(json[k]); }));
  }
  if (spectrum.empty() || length(spectrum) > limits::kEigenvalues) {
    throw InputError("out_of_range",
                     fmt::format("spectrum must hold 1 to {} eigenvalues, as a list or as the text of a file. "
                                 "Only the command line takes a file's name.",
                                 limits::kEigenvalues));
  }
  clear_noise(spectrum);
  return spectrum;
}

Json spectrum_json(const Spectrum& spectrum) {
  // As a list with a line for each number, so many would make a result too large to be read again.
  if (length(spectrum) > limits::kEigenvaluesInSearch) {
    std::string text;
    for (const Complex z : spectrum) text += fmt::format("{} {}\n", z.real(), z.imag());
    return text;
  }
  Json list = Json::array();
  for (const Complex z : spectrum) list.push_back({z.real(), z.imag()});
  return list;
}

}  // namespace stagecraft
