#pragma once

#include "server/export/source.h"

namespace stagecraft {

/// Whether a scheme is an MRI-GARK method that MRIStep can run: a chain of fast flows and slow stages.
bool is_mri_gark(const Coefficients& scheme);
/// Its coupling table, for SUNDIALS.
std::string write_mri_coupling(const Source& source);

}  // namespace stagecraft
