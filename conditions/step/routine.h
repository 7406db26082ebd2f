#pragma once

#include "conditions/core/error.h"
#include "conditions/expression/array.h"

namespace stagecraft {

/// One operation of a scheme. Its operands are earlier instructions, except for the value of an implicit name.
struct Instruction {
  enum class Type { kScalar, kVector, kMatrix };
  enum class Kind {
    // Scalars
    kNumber,  // `text`
    kEntry,   // number `index` among the method's coefficients
    kStepSize,
    kArithmetic,  // `op` of one or two operands
    // Vectors or matrices
    kSum,  // operands: a scalar, its term, a scalar, its term, …
    // Vectors
    kInput,     // number `index`
    kExact,     // y(c, index), with the operand c
    kCall,      // part `index` at a state. The part is not linear
    kApply,     // a matrix of the kinds kLinear, kJacobian or kPhi, and a vector
    kSolve,     // a matrix and a vector
    kFlow,      // of part `index`. Operands: tau, the state, and the forcings
    kImplicit,  // a name that is used before it has its value, which is the operand
    // Matrices
    kIdentity,
    kLinear,    // part `index`
    kJacobian,  // at a state, of the parts whose bits are set in `index`
    kPhi,       // φ_index of a matrix
    kProduct,
  };

  Kind kind;
  Type type;
  std::vector<int> operands = {};
  int index = 0;
  Op op = Op::kConstant;
  std::string text = {};

  double degree = 0;      // in h
  int line = 0;           // on which it first appears
  std::string name = {};  // the first that a line gives it

  int terms() const { return length(operands) / 2; }
  int factor(int term) const { return operands[2 * static_cast<size_t>(term)]; }
  int term(int term) const { return operands[2 * static_cast<size_t>(term) + 1]; }
  bool has_part(int part) const { return (index >> part & 1) != 0; }
};

/// Some lines of a scheme as instructions: its step, its processor, or what its inputs stand for.
struct Routine {
  /// Instructions that are done together. They are several only if implicit names depend on each other.
  struct Stage {
    std::vector<int> instructions, unknowns;
  };
  /// For errors.
  struct Line {
    std::string field, title;
  };

  std::vector<Instruction> instructions;
  std::vector<int> results;
  /// The vectors and matrices that the results need, each after those that it uses.
  std::vector<Stage> schedule;
  std::vector<Line> lines;

  const Instruction& operator[](int k) const { return instructions[k]; }
  int size() const { return length(instructions); }

  /// The value of each scalar for h = 1, by instruction.
  Vector scalars(const Vector& entries) const;
  /// The instructions of the schedule, in one list.
  std::vector<int> needed() const;
  /// Sets `schedule`.
  void plan();
  /// An error with the line of this instruction.
  InputError error(int instruction, const std::string& code, const std::string& cause) const;
};

}  // namespace stagecraft
