#include "conditions/expression/scope.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace stagecraft {
namespace {

const std::map<std::string, Op> kElementary = {
    {"abs", Op::kAbs},   {"sign", Op::kSign}, {"sqrt", Op::kSqrt}, {"cbrt", Op::kCbrt},
    {"exp", Op::kExp},   {"log", Op::kLog},   {"ln", Op::kLog},    {"sin", Op::kSin},
    {"cos", Op::kCos},   {"tan", Op::kTan},   {"asin", Op::kAsin}, {"acos", Op::kAcos},
    {"atan", Op::kAtan}, {"sinh", Op::kSinh}, {"cosh", Op::kCosh}, {"tanh", Op::kTanh}};
const std::vector<std::string> kOtherFunctions = {"log10", "sum", "trace", "diag", "norm", "min", "max"};

Wanted opposite(Wanted wanted) {
  return wanted == Wanted::kExact ? wanted : wanted == Wanted::kLarge ? Wanted::kSmall : Wanted::kLarge;
}

/// The sign of a literal number or quotient, and 0 for anything else.
int literal_sign(const Syntax& syntax) {
  if (syntax.kind != Syntax::Kind::kOperator) return syntax.kind == Syntax::Kind::kNumber ? 1 : 0;
  if (syntax.operands.size() == 1) return -literal_sign(syntax.operands[0]);
  return syntax.text == "/" ? literal_sign(syntax.operands[0]) * literal_sign(syntax.operands[1]) : 0;
}

Wanted scaled(Wanted wanted, int sign) { return sign > 0 ? wanted : sign < 0 ? opposite(wanted) : Wanted::kExact; }

Value map(Op op, Value value) {
  for (Expr& entry : value.entries) {
    // Argument reduction would need as many digits of pi as the argument has.
    if (op >= Op::kSin && op <= Op::kTan && abs(entry.value()) > 1e300) entry = std::nan("");
    entry = apply(op, entry);
  }
  return value;
}

}  // namespace

int Value::extent() const {
  return rank == 2 ? static_cast<int>(std::lround(std::sqrt(entries.size()))) : length(entries);
}

Matrix Value::matrix() const {
  const int n = extent();
  return make_matrix(n, [&](int i, int j) { return entries[i * n + j]; });
}

Value Scope::evaluate(const Syntax& syntax, Wanted wanted) {
  if (syntax.kind == Syntax::Kind::kNumber) return Expr(Real::parse(syntax.text));
  if (syntax.kind == Syntax::Kind::kOperator) return arithmetic(syntax, wanted);
  if (syntax.kind == Syntax::Kind::kIndex) {
    if (const Value* kept = array(syntax.text)) return element(*kept, syntax);
    return element(evaluate({Syntax::Kind::kName, syntax.text, syntax.column}), syntax);
  }
  if (auto value = resolve(syntax, wanted)) return *value;
  if (auto value = built_in(syntax, wanted)) return *value;
  std::vector<std::string> known = names();
  if (syntax.kind == Syntax::Kind::kCall) {
    for (const auto& entry : kElementary) known.push_back(entry.first);
    known.insert(known.end(), kOtherFunctions.begin(), kOtherFunctions.end());
  }
  throw SyntaxError(syntax.column,
                    fmt::format("unknown {} {}. {}", syntax.operands.empty() ? "name" : "function", quote(syntax.text),
                                known.empty() ? "Use numbers here." : suggestion(syntax.text, known)));
}

Expr Scope::scalar(const Syntax& syntax, Wanted wanted) {
  Value value = evaluate(syntax, wanted);
  if (value.rank) throw SyntaxError(syntax.column, "expected one number, not an array. Add an index or use sum().");
  return value.entries[0];
}

int Scope::integer(const Syntax& syntax) {
  const Expr value = scalar(syntax);
  if (!value.is_constant() || floor(value.value()) != value.value() || abs(value.value()) > 1e9) {
    throw SyntaxError(syntax.column, "expected a whole number.");
  }
  return static_cast<int>(double(value));
}

std::vector<Real> Scope::constant_arguments(const Syntax& call) {
  std::vector<Real> values;
  for (const Syntax& operand : call.operands) {
    const Expr value = scalar(operand);
    if (!value.is_constant() || !std::isfinite(double(value))) {
      throw SyntaxError(operand.column, "the arguments of " + call.text + " must be finite numbers.");
    }
    values.push_back(value.value());
  }
  return values;
}

Value Scope::element(const Value& array, const Syntax& syntax) {
  if (length(syntax.operands) != array.rank) {
    const char* const expected[] = {"no index", "one index", "two indices"};
    throw SyntaxError(syntax.column, fmt::format("{} takes {}.", syntax.text, expected[array.rank]));
  }
  int position = 0;
  for (const Syntax& operand : syntax.operands) {
    const int index = integer(operand), last = array.first_index + array.extent() - 1;
    if (index < array.first_index || index > last) {
      throw SyntaxError(operand.column, fmt::format("index {} of {} is out of range: use {} to {}.", index, syntax.text,
                                                    array.first_index, last));
    }
    position = position * array.extent() + index - array.first_index;
  }
  return array.entries[position];
}

Value Scope::arithmetic(const Syntax& syntax, Wanted wanted) {
  const Syntax &first = syntax.operands.front(), &second = syntax.operands.back();
  if (syntax.operands.size() == 1) return map(Op::kNegate, evaluate(first, opposite(wanted)));
  Op op = Op::kAdd;
  int left_sign = 1, right_sign = 1;  // of the result's derivative; metrics that can be bounded are never negative
  switch (syntax.text[0]) {
    case '-':
      op = Op::kSubtract, right_sign = -1;
      break;
    case '*':
      op = Op::kMultiply, left_sign = literal_sign(second), right_sign = literal_sign(first);
      break;
    case '/':
      op = Op::kDivide, left_sign = literal_sign(second);
      right_sign = second.kind == Syntax::Kind::kOperator ? 0 : -literal_sign(first);
      break;
    case '^':
      op = Op::kPower, left_sign = first.kind == Syntax::Kind::kOperator ? 0 : literal_sign(second), right_sign = 0;
      break;
    default:
      break;
  }
  const Value a = evaluate(first, scaled(wanted, left_sign)), b = evaluate(second, scaled(wanted, right_sign));
  if (a.rank && b.rank && (a.rank != b.rank || a.extent() != b.extent())) {
    throw SyntaxError(syntax.column, "the arrays on the two sides differ in shape.");
  }
  Value result = a.rank ? a : b;
  for (size_t k = 0; k < result.entries.size(); ++k) {
    result.entries[k] = apply(op, a.entries[a.rank ? k : 0], b.entries[b.rank ? k : 0]);
  }
  return result;
}

std::optional<Value> Scope::built_in(const Syntax& syntax, Wanted wanted) {
  const std::string& name = syntax.text;
  if (syntax.kind == Syntax::Kind::kName) return name == "pi" ? std::optional<Value>(Expr(Real::pi())) : std::nullopt;
  if (name == "min" || name == "max") {
    Vector entries;
    for (const Syntax& operand : syntax.operands) append(entries, evaluate(operand, wanted).entries);
    Expr result = entries[0];
    for (size_t k = 1; k < entries.size(); ++k) result = apply(name == "min" ? Op::kMin : Op::kMax, result, entries[k]);
    return result;
  }
  const auto elementary = kElementary.find(name);
  if (elementary == kElementary.end() && std::ranges::count(kOtherFunctions, name) == 0) return std::nullopt;
  if (syntax.operands.size() != 1) throw SyntaxError(syntax.column, name + " takes one argument.");
  const bool increasing = name == "sqrt" || name == "cbrt" || name == "exp" || name == "ln" || name.starts_with("log");
  Value x = evaluate(syntax.operands[0], increasing ? wanted : Wanted::kExact);
  if (elementary != kElementary.end()) return map(elementary->second, x);
  if (name == "sum") return sum(x.entries);
  if (name == "norm") return apply(Op::kSqrt, dot(x.entries, x.entries));
  if (name == "log10") {
    for (Expr& entry : x.entries) entry = apply(Op::kLog, entry) / log(Real(10));
    return x;
  }
  if (x.rank != 2) throw SyntaxError(syntax.column, name + " takes a matrix.");
  const int n = x.extent();
  const Vector diagonal = make_vector(n, [&](int i) { return x.entries[i * n + i]; });
  return name == "trace" ? Value(sum(diagonal)) : Value(diagonal);
}

Real evaluate_number(const std::string& text) {
  Real value = Scope().scalar(parse_expression(text)).value();
  if (!std::isfinite(double(value))) throw InputError("non_finite", quote(text) + " is not a finite number.");
  return value;
}

}  // namespace stagecraft
