#pragma once

#include "server/import/spectrum.h"

namespace stagecraft {

/// The eigenvalues in the text of a file. `columns` gets the words for where they stood.
Spectrum read_spectrum_table(const std::string& text, std::string& columns);

}  // namespace stagecraft
