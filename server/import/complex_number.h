#pragma once

#include <complex>
#include <optional>
#include <string>

namespace stagecraft {

struct ComplexNumber {
  std::complex<double> value;
  bool has_real_part = false, has_imaginary_part = false;  // as it is written
};

/// A number as NumPy, MATLAB, Julia, Mathematica, Fortran or C++ print it: -1.5d0, (-1+2j), -1 + 2im, or (-1,2).
std::optional<ComplexNumber> read_complex(std::string text);

}  // namespace stagecraft
