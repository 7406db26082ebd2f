#pragma once

#include <complex>

#include "server/formats/json.h"

namespace stagecraft {

using Spectrum = std::vector<std::complex<double>>;

/// A list of eigenvalues, each a number, a pair or a text like "-1+2i"; or the text of a file of them.
/// Real parts that are positive only by rounding become 0. `reading` gets the count, the columns and the extent.
Spectrum spectrum_from_json(const Json& json, std::string* reading = nullptr);
Json spectrum_json(const Spectrum& spectrum);

}  // namespace stagecraft
