#include "conditions/expression/scope.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "conditions/core/limits.h"
#include "conditions/expression/matrix_functions.h"

namespace stagecraft {
namespace {

const std::map<std::string, Op> kElementary = {
    {"abs", Op::kAbs},   {"sign", Op::kSign}, {"sqrt", Op::kSqrt}, {"cbrt", Op::kCbrt},
    {"exp", Op::kExp},   {"log", Op::kLog},   {"ln", Op::kLog},    {"sin", Op::kSin},
    {"cos", Op::kCos},   {"tan", Op::kTan},   {"asin", Op::kAsin}, {"acos", Op::kAcos},
    {"atan", Op::kAtan}, {"sinh", Op::kSinh}, {"cosh", Op::kCosh}, {"tanh", Op::kTanh}};
const std::vector<std::string> kOtherFunctions = {"log10", "sum", "norm", "min", "max"};

/// Copying an entry allocates, which takes as long as several multiplications.
constexpr double kCopyWork = 10;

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

Value Scope::evaluate(const Syntax& syntax, Wanted wanted) {
  if (syntax.kind == Syntax::Kind::kNumber) return Expr(Real::parse(syntax.text));
  if (syntax.kind == Syntax::Kind::kOperator) return arithmetic(syntax, wanted);
  if (syntax.kind == Syntax::Kind::kIndex) {
    if (const Value* kept = array(syntax.text)) return element(*kept, syntax);
    return element(evaluate({Syntax::Kind::kName, syntax.text, syntax.column}), syntax);
  }
  if (syntax.kind == Syntax::Kind::kPart) return element(evaluate(syntax.operands[0]), syntax);
  if (syntax.kind == Syntax::Kind::kRange) throw SyntaxError(syntax.column, "expected one number, not a range.");
  if (auto value = resolve(syntax, wanted)) return *value;
  if (auto value = built_in(syntax, wanted)) return *value;
  std::vector<std::string> known = names();
  if (syntax.kind == Syntax::Kind::kCall) {
    if (syntax.operands.size() == 1 && std::ranges::count(known, syntax.text) > 0) {
      throw SyntaxError(syntax.column, fmt::format("{} is not a function. To multiply, write {}*(…).",
                                                   quote(syntax.text), syntax.text));
    }
    for (const auto& entry : kElementary) known.push_back(entry.first);
    known.insert(known.end(), kOtherFunctions.begin(), kOtherFunctions.end());
    if (all_ones()) known.insert(known.end(), matrix_function_names().begin(), matrix_function_names().end());
  }
  throw SyntaxError(syntax.column,
                    fmt::format("unknown {} {}. {}", syntax.operands.empty() ? "name" : "function", quote(syntax.text),
                                known.empty() ? "Use numbers here." : suggestion(syntax.text, known)));
}

Expr Scope::scalar(const Syntax& syntax, Wanted wanted) {
  Value value = evaluate(syntax, wanted);
  if (value.rank) {
    throw SyntaxError(syntax.column,
                      fmt::format("expected one number, not {}. Add an index, or use sum() or norm().", value.shape()));
  }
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

Scope::Span Scope::span(const Syntax& index, const std::string& name, int first_index, int size) {
  const auto position = [&](const Syntax& end) {
    const int given = integer(end), last = first_index + size - 1;
    if (given >= first_index && given <= last) return given - first_index;
    throw SyntaxError(end.column,
                      fmt::format("index {} of {} is out of range: use {} to {}.", given, name, first_index, last));
  };
  if (index.kind != Syntax::Kind::kRange) return {position(index), 1, false};
  const int from = index.text.starts_with('a') ? position(index.operands.front()) : 0;
  const int to = index.text.ends_with('b') ? position(index.operands.back()) : size - 1;
  if (to < from) throw SyntaxError(index.column, "the range is empty. Write from:to, where both ends are included.");
  return {from, to - from + 1, true};
}

Value Scope::element(const Value& array, const Syntax& syntax) {
  const bool is_named = syntax.kind != Syntax::Kind::kPart;
  const std::string name = is_named ? syntax.text : "the array";
  const auto indices = std::span(syntax.operands).subspan(is_named ? 0 : 1);
  if (length(indices) != array.rank) {
    const char* const expected[] = {"no index", "one index", "two indices"};
    throw SyntaxError(syntax.column,
                      fmt::format("{} takes {}, because it is {}.", name, expected[array.rank], array.shape()));
  }
  const Span rows = span(indices[0], name, array.first_index, array.extent());
  const Span columns = array.rank == 2 ? span(indices[1], name, 1, array.columns()) : Span{0, 1, false};
  const int stride = array.rank == 2 ? array.columns() : 1;
  const auto entry = [&](int i, int j) { return array.entries[(rows.first + i) * stride + columns.first + j]; };
  if (!rows.is_range && !columns.is_range) return entry(0, 0);
  const Matrix block = make_matrix(rows.count, columns.count, entry);
  return rows.is_range && columns.is_range ? Value(block) : Value(flatten(block), array.first_index);
}

Value Scope::arithmetic(const Syntax& syntax, Wanted wanted) {
  const Syntax &first = syntax.operands.front(), &second = syntax.operands.back();
  if (syntax.operands.size() == 1) return map(Op::kNegate, evaluate(first, opposite(wanted)));
  if (syntax.text == "@") {
    const Value a = evaluate(first), b = evaluate(second);
    spend(length(a.entries) * (b.rank == 2 ? b.columns() : 1.0), syntax.column);
    return matrix_product(a, b, syntax.column);
  }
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
  check_entrywise(a, syntax.text, b, syntax.column);
  Value result = a.rank ? a : b;
  if (result.rank) spend(length(result.entries), syntax.column);
  for (size_t k = 0; k < result.entries.size(); ++k) {
    result.entries[k] = apply(op, a.entries[a.rank ? k : 0], b.entries[b.rank ? k : 0]);
  }
  return result;
}

std::optional<Value> Scope::built_in(const Syntax& syntax, Wanted wanted) {
  const std::string& name = syntax.text;
  if (syntax.kind == Syntax::Kind::kName) {
    if (name == "pi") return Expr(Real::pi());
    if (name == "eye" && all_ones()) return diagonal_matrix(all_ones()->entries);
    return name == "ones" ? all_ones() : std::nullopt;
  }
  if (std::ranges::count(matrix_function_names(), name) > 0 && all_ones()) return linear_algebra(syntax);
  if (name == "min" || name == "max") {
    std::optional<Expr> result;
    for (const Syntax& operand : syntax.operands) {
      const Value value = evaluate(operand, wanted);
      if (value.rank) spend(kCopyWork * length(value.entries), syntax.column);
      for (const Expr& entry : value.entries)
        result = result ? apply(name == "min" ? Op::kMin : Op::kMax, *result, entry) : entry;
    }
    return result;
  }
  const auto elementary = kElementary.find(name);
  if (elementary == kElementary.end() && std::ranges::count(kOtherFunctions, name) == 0) return std::nullopt;
  if (syntax.operands.size() != 1) throw SyntaxError(syntax.column, name + " takes one argument.");
  const bool increasing = name == "sqrt" || name == "cbrt" || name == "exp" || name == "ln" || name.starts_with("log");
  Value x = evaluate(syntax.operands[0], increasing ? wanted : Wanted::kExact);
  constexpr double kElementaryWork = 20;
  if (x.rank) spend(length(x.entries) * (elementary != kElementary.end() ? kElementaryWork : 1), syntax.column);
  if (elementary != kElementary.end()) return map(elementary->second, x);
  if (name == "sum") return sum(x.entries);
  if (name == "norm") return apply(Op::kSqrt, dot(x.entries, x.entries));
  for (Expr& entry : x.entries) entry = apply(Op::kLog, entry) / log(Real(10));
  return x;
}

Value Scope::linear_algebra(const Syntax& call) {
  std::vector<Value> arguments;
  for (const Syntax& operand : call.operands) arguments.push_back(evaluate(operand));
  if (call.text == "solve" && arguments.size() == 2) {
    spend(1.0 * length(arguments[0].entries) * length(arguments[1].entries), call.column);
  }
  constexpr double kSweepsOfJacobi = 40;
  if (call.text.ends_with("_eigenvalue") && !arguments.empty())
    spend(kSweepsOfJacobi * std::pow(arguments[0].entries.size(), 1.5), call.column);
  Value result = apply_matrix_function(call, arguments);
  spend(length(result.entries), call.column);
  return result;
}

void Scope::spend(double work, int column) {
  work_ += work;
  if (work_ <= limits::kArrayWork || !all_ones()) return;
  throw InputError("too_large", fmt::format("At column {}: the expressions take more than {:.0f} multiplications. Name "
                                            "repeated parts under \"definitions\".",
                                            column, limits::kArrayWork));
}

bool is_built_in(const std::string& name) {
  return name == "pi" || kElementary.contains(name) || std::ranges::count(kOtherFunctions, name) > 0 ||
         is_reserved_matrix_function(name);
}

Real evaluate_number(const std::string& text) {
  Real value = Scope().scalar(parse_expression(text)).value();
  if (!std::isfinite(double(value))) throw InputError("non_finite", quote(text) + " is not a finite number.");
  return value;
}

}  // namespace stagecraft
