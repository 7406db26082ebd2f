#pragma once

#include "optimizer/proof/expansion.h"
#include "optimizer/proof/theorem.h"

namespace stagecraft {

/// A method whose entries are polynomials in a few unknowns, and as many equations that pin those down.
struct Witness {
  /// An equation times a power of the only unknown, or else times another equation.
  struct Multiple {
    int equation, factor;
  };

  std::vector<Laurent> entries;  // those of the theorem
  std::vector<Laurent> equations = {};
  std::vector<Multiple> multiples = {};
  /// The solution of the equations is claimed to lie within 10^−box_digits of these decimals.
  std::vector<std::string> centre = {};
  int box_digits = 0;

  /// Polynomials that vanish where the equations do.
  LinearSpan consequences() const;
};

/// A proof that has failed, with the reason.
struct NotCertified {
  std::string reason;
};

/// Proves that the equations have a solution in the box, and that the theorem's equations hold there exactly. Returns
/// the box, or throws NotCertified. This check trusts nothing of how the witness was found.
std::vector<Enclosure> check_witness(const Theorem& theorem, const Witness& witness);

/// No polynomial of a proof may have more terms.
constexpr size_t kMostTermsInProof = 20'000;

}  // namespace stagecraft
