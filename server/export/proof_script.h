#pragma once

#include "optimizer/proof/certificate.h"

namespace stagecraft {

/// Throws an InputError unless a script can generate this family's conditions.
void check_has_proof_script(const Family& family);
/// A Python program that checks the certificate's equations and radius, with mpmath alone.
std::string proof_script(const Method& method, const Certificate& certificate);

}  // namespace stagecraft
