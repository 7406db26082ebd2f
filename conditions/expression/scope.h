#pragma once

#include <optional>
#include <string>

#include "conditions/expression/syntax.h"
#include "conditions/expression/value.h"

namespace stagecraft {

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
  /// The value of `ones`. Only a scope that has one offers linear algebra.
  virtual std::optional<Value> all_ones() const { return std::nullopt; }
  /// The entry, row, column or block that the indices in `syntax` pick.
  Value element(const Value& array, const Syntax& syntax);

 private:
  /// Positions along one axis, from 0.
  struct Span {
    int first, count;
    bool is_range;
  };

  Span span(const Syntax& index, const std::string& name, int first_index, int size);
  void spend(double work, int column);
  Value linear_algebra(const Syntax& call);
  Value arithmetic(const Syntax& syntax, Wanted wanted);
  std::optional<Value> built_in(const Syntax& syntax, Wanted wanted);

  double work_ = 0;
};

/// Whether the name is a function or a constant of the language.
bool is_built_in(const std::string& name);

/// The value of an expression of numbers alone, at the working precision.
Real evaluate_number(const std::string& text);

}  // namespace stagecraft
