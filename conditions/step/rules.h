#pragma once

#include "conditions/step/program.h"

// The rules that make a scheme's values power series in h.
namespace stagecraft {

Real factorial(int n);

/// Sets the degree in h of each vector and matrix. Throws an InputError where the powers do not balance, where an
/// implicit name depends on itself outside a part, or where the operations are nested beyond all need.
void check_form(Routine& routine);

/// The values of a routine if all parts are zero: each vector as a multiple of y, and each matrix as one of `eye`.
Vector values_without_parts(const Routine& routine, const Vector& scalars, const Vector& inputs);

/// What a scheme does if all parts are zero.
struct Consistency {
  /// A sum of weights that must have some value.
  struct Rule {
    Expr residual;
    const Routine* routine;
    int instruction;
    const char* cause;

    InputError error() const { return routine->error(instruction, "inconsistent", cause); }
  };

  Consistency(const Program& program, const Vector& entries);

  /// I − V, with u in place of its first column. The errors of a step solve a system with this matrix.
  Matrix error_matrix() const;

  Vector u;  // the inputs of a step, as multiples of y
  Matrix v;  // maps them to the next
  std::vector<Rule> zeros;
  std::vector<Rule> nonzeros;  // the multiples of `eye` that are solved with
};

/// The rules among `zeros` that hold for some values of the entries only. Throws an InputError for one that never does.
std::vector<int> open_rules(const Program& program);

/// Throws an InputError if these numbers break a rule by more than their rounding could.
void check_entries(const Program& program, const Vector& entries);

}  // namespace stagecraft
