#pragma once

#include "server/export/source.h"

namespace stagecraft {

/// For a target that takes weights in θ, but evaluates no stages for them.
bool has_free_interpolant(const Source& s);
/// Says which interpolant the target uses: the method's own, or else `fallback`.
std::string interpolant_note(const Source& s, bool uses_own, const std::string& target, const std::string& fallback);
/// The usual fallback.
std::string hermite(const Source& s);

}  // namespace stagecraft
