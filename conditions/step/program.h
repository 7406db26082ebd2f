#pragma once

#include <optional>
#include "conditions/expression/syntax.h"
#include "conditions/method/system.h"
#include "conditions/step/routine.h"
#include "conditions/step/scheme_text.h"

namespace stagecraft {

/// The name of the result that a step compares with y to estimate its error.
constexpr const char* kEmbeddedResult = "y_embedded";

/// A line `name = expression`. The columns of the expression count from the start of the line.
struct Assignment {
  std::string name;
  Syntax value;

  /// Throws an InputError.
  static Assignment parse(const std::string& line);
};

/// A scheme, read and checked. Its coefficients are its *entries*: the unknowns, the parameters that use no others, and
/// the decimals in its lines that are long enough to be rounded.
struct Program {
  struct Entry {
    std::string name;   // a decimal's is its text
    std::string value;  // as it was written; empty for an unknown
  };

  /// Throws an InputError that names the line and the cause.
  explicit Program(SchemeText given);

  /// The text with these values of the entries. Unknowns become parameters.
  SchemeText with_entries(const std::vector<std::string>& values) const;
  std::optional<int> find_entry(const std::string& name) const;

  int input_count() const { return length(text.inputs); }
  /// Whether a step starts from anything but the solution itself.
  bool carries_values() const { return input_count() > 1 || !text.processor.empty(); }
  bool has_embedded() const { return length(step.results) > input_count(); }
  bool is_implicit() const;
  /// Whether the step has an instruction of this kind that its results need.
  bool uses(Instruction::Kind kind) const;

  SchemeText text;  // y is the first input
  PartStructure parts;
  std::vector<Entry> entries;
  /// `start` gives the stated inputs, and `named` the parameters that use others, in the order of their names.
  Routine start, processor, step, named;
  std::vector<std::string> derived_names;
  /// Calls at the input y, each with the call at the new y that the step before has made already.
  std::vector<std::pair<int, int>> reused_calls;
};

}  // namespace stagecraft
