#pragma once

#include <optional>
#include <string>

#include "conditions/expression/array.h"
#include "conditions/expression/syntax.h"

namespace stagecraft {

/// A scalar, vector or square matrix. Arithmetic on arrays is entry by entry.
struct Value {
  Vector entries;
  int rank = 0;
  int first_index = 1;

  Value() = default;
  Value(Expr scalar) : entries{std::move(scalar)} {}
  Value(Vector vector, int first = 1) : entries(std::move(vector)), rank(1), first_index(first) {}
  Value(const Matrix& matrix) : entries(flatten(matrix)), rank(2) {}

  int extent() const;
  Matrix matrix() const;
};

/// Which way the surrounding expression wants a part to go. A metric that is not smooth can be replaced by a
/// bound on it when this is known.
enum class Wanted { kLarge, kSmall, kExact };

/// Gives names their meaning. The base class knows the elementary functions and pi.
class Scope {
 public:
  virtual ~Scope() = default;

  Value evaluate(const Syntax& syntax, Wanted wanted = Wanted::kExact);
  Expr scalar(const Syntax& syntax, Wanted wanted = Wanted::kExact);
  /// The value of an expression that must be a whole number.
  int integer(const Syntax& syntax);
  /// The values of a call's arguments, which must not depend on unknowns.
  std::vector<Real> constant_arguments(const Syntax& call);

 protected:
  /// The meaning of a name or a call, if this scope has one.
  virtual std::optional<Value> resolve(const Syntax&, Wanted) { return std::nullopt; }
  virtual std::vector<std::string> names() const { return {}; }
  /// A long array that is kept whole, so that indexing it needs no copy.
  virtual const Value* array(const std::string&) { return nullptr; }
  Value element(const Value& array, const Syntax& syntax);

 private:
  Value arithmetic(const Syntax& syntax, Wanted wanted);
  std::optional<Value> built_in(const Syntax& syntax, Wanted wanted);
};

/// The value of an expression of numbers alone, at the working precision.
Real evaluate_number(const std::string& text);

}  // namespace stagecraft
