#pragma once

#include "optimizer/proof/witness.h"

namespace stagecraft {

/// The method itself, if its entries are written in fractions and square roots of one number. That root is then the
/// one unknown.
std::optional<Witness> literal_witness(const Theorem& theorem, const Method& method);

/// Encloses an entry as it is written. Empty unless it consists of arithmetic and square roots.
std::optional<Enclosure> enclose_literal(const std::string& text);

}  // namespace stagecraft
