#include "server/import/spectrum.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/expression/array.h"
#include "server/import/complex_number.h"
#include "server/import/plain_text.h"
#include "server/import/spectrum_table.h"

namespace stagecraft {
namespace {

using Complex = std::complex<double>;

Complex read_element(const Json& element) {
  const bool is_pair = element.is_array() && element.size() == 2;
  const std::string text =
      is_pair ? expression_text(element[0]) + "," + expression_text(element[1]) : expression_text(element);
  const std::optional<ComplexNumber> number = read_complex(with_plain_signs(text));
  if (!number || (!is_pair && contains(text, ",") && !contains(text, "(")))
    throw InputError("wrong_type",
                     fmt::format("{} is no eigenvalue. Give a number, [re, im], or a text like -1+2i.", quote(text)));
  return number->value;
}

std::string extent_of(const Spectrum& spectrum) {
  const auto [left, right] = std::ranges::minmax(spectrum, {}, [](Complex z) { return z.real(); });
  const auto [low, high] = std::ranges::minmax(spectrum, {}, [](Complex z) { return z.imag(); });
  return fmt::format("real parts from {:g} to {:g}, and imaginary parts from {:g} to {:g}", left.real() + 0.0,
                     right.real() + 0.0, low.imag() + 0.0, high.imag() + 0.0);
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

Spectrum spectrum_from_json(const Json& json, std::string* reading) {
  const Precision precision(Precision::kDouble);
  Spectrum spectrum;
  std::string columns = "from a list";
  if (json.is_string()) {
    spectrum = read_spectrum_table(json.get<std::string>(), columns);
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
  if (reading)
    *reading = fmt::format("{} eigenvalue{}, {}; {}", spectrum.size(), spectrum.size() > 1 ? "s" : "", columns,
                           extent_of(spectrum));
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
