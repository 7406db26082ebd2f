#include "conditions/step/compiler.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"

namespace stagecraft {
namespace {

const std::vector<std::string> kSchemeWords{"h", "eye", "J", "phi", "solve", "flow", "sqrt"};
const std::map<std::string, Op> kScalarFunctions{{"sqrt", Op::kSqrt}, {"cbrt", Op::kCbrt}, {"exp", Op::kExp},
                                                 {"log", Op::kLog},   {"ln", Op::kLog},    {"sin", Op::kSin},
                                                 {"cos", Op::kCos},   {"tan", Op::kTan}};
constexpr int kHighestDerivative = 14;

const char* noun(Instruction::Type type) {
  return type == Instruction::Type::kScalar ? "scalar" : type == Instruction::Type::kVector ? "vector" : "matrix";
}

int whole_argument(const Syntax& syntax, int most, const std::string& what) {
  const bool is_number = syntax.kind == Syntax::Kind::kNumber;
  const double value = is_number ? double(Real::parse(syntax.text)) : -1;
  if (value < 0 || value > most || value != std::floor(value))
    throw SyntaxError(syntax.column, fmt::format("{} must be a whole number from 0 to {}.", what, most));
  return static_cast<int>(value);
}

void expect_arguments(const Syntax& call, int least, int most, const std::string& usage) {
  if (length(call.operands) < least || length(call.operands) > most)
    throw SyntaxError(call.column, "write it as " + usage + ".");
}

/// An error that has its line already.
struct PlacedError : InputError {
  using InputError::InputError;
};

}  // namespace

bool is_scheme_word(const std::string& name) { return std::ranges::count(kSchemeWords, name) > 0; }

template <class Read>
auto Compiler::on_line(const Routine::Line& line, const Read& read) {
  const int outer = std::exchange(line_, length(routine_.lines));
  routine_.lines.push_back(line);
  try {
    auto result = read();
    line_ = outer;
    return result;
  } catch (const PlacedError&) {
    throw;
  } catch (const SyntaxError& error) {
    throw PlacedError(error.code(), fmt::format("{}, at column {}: {}", line.title, error.column(), error.reason()),
                      line.field);
  } catch (const InputError& error) {
    throw PlacedError(error.code(), line.title + ": " + error.what(), line.field);
  }
}

Routine Compiler::lines(const std::string& key, const std::vector<std::string>& texts) && {
  const auto line = [&](size_t k) {
    return Routine::Line{fmt::format("/{}/{}", key, k),
                         fmt::format("Line {} of the {}, {}", k + 1, key, quote(texts[k]))};
  };
  routine_.lines.push_back({"/" + key, "The " + key});
  for (int k = 0; k < program_.input_count(); ++k) {
    const std::string& input = program_.text.inputs[k].first;
    values_[input] = add({.kind = Kind::kInput, .type = Type::kVector, .index = k, .name = input});
  }
  std::vector<Assignment> assignments;
  for (size_t k = 0; k < texts.size(); ++k) {
    assignments.push_back(on_line(line(k), [&] { return Assignment::parse(texts[k]); }));
    assigned_later_.insert(assignments.back().name);
  }
  for (size_t k = 0; k < texts.size(); ++k) {
    on_line(line(k), [&] {
      assign(assignments[k]);
      return true;
    });
  }
  std::vector<std::string> results;
  for (const auto& input : program_.text.inputs) results.push_back(input.first);
  if (key == "step" && values_.contains(kEmbeddedResult)) results.emplace_back(kEmbeddedResult);
  for (const std::string& result : results) {
    routine_.results.push_back(values_.at(result));
    const Type type = routine_[routine_.results.back()].type;
    if (type != Type::kVector)
      throw routine_.error(routine_.results.back(), "wrong_kind",
                           fmt::format("{} must end as a vector, and not as a {}.", result, noun(type)));
  }
  return std::move(routine_);
}

Routine Compiler::stated_inputs() && {
  reads_exact_solution_ = true;
  for (const auto& input : program_.text.inputs) {
    routine_.results.push_back(on_line({"/inputs/" + input.first, "The input " + input.first}, [&] {
      return expect(Type::kVector, parse_expression(input.second), "an input");
    }));
  }
  return std::move(routine_);
}

Routine Compiler::parameters(const std::vector<std::string>& names) && {
  routine_.lines.push_back({"/parameters", "The parameters"});
  for (const std::string& each : names) routine_.results.push_back(close(name({Syntax::Kind::kName, each})));
  return std::move(routine_);
}

void Compiler::assign(const Assignment& assignment) {
  const std::string& target = assignment.name;
  const auto& parameters = program_.text.parameters;
  const bool is_parameter = program_.find_entry(target) ||
                            std::ranges::count(parameters, target, &SchemeText::Definitions::value_type::first) > 0;
  const bool is_part = std::ranges::count(program_.parts.names, target) > 0;
  if (is_scheme_word(target) || is_part || is_parameter) {
    const char* what = is_part ? "a part" : is_parameter ? "a parameter" : "built into the language";
    throw InputError("conflict", fmt::format("{} is {}, so no line may assign to it.", quote(target), what));
  }
  int value = close(evaluate(assignment.value));
  const auto earlier = values_.find(target);
  if (earlier != values_.end() && routine_[earlier->second].kind == Kind::kImplicit &&
      routine_[earlier->second].operands.empty()) {
    if (routine_[value].type != Type::kVector) {
      throw InputError("wrong_kind", fmt::format("{} is used before it has a value, so it must be a vector. Give a {} "
                                                 "its value before its first use.",
                                                 quote(target), noun(routine_[value].type)));
    }
    routine_.instructions[earlier->second].operands = {value};
    routine_.instructions[earlier->second].line = line_;
    value = earlier->second;
  }
  if (routine_[value].name.empty()) routine_.instructions[value].name = target;
  values_[target] = value;
}

int Compiler::add(Instruction instruction) {
  work_ += 1 + length(instruction.operands) / 4;
  if (work_ > 4 * limits::kSchemeOperations || routine_.size() >= limits::kSchemeOperations)
    throw InputError("too_large", fmt::format("A scheme has at most {} operations.", limits::kSchemeOperations));
  const auto [entry, is_new] = known_.try_emplace(
      {instruction.kind, instruction.operands, instruction.index, instruction.op, instruction.text}, routine_.size());
  instruction.line = line_;
  if (is_new) routine_.instructions.push_back(std::move(instruction));
  return entry->second;
}

int Compiler::number(const std::string& text) {
  return add({.kind = Kind::kNumber, .type = Type::kScalar, .text = text});
}

int Compiler::arithmetic(Op op, std::vector<int> operands) {
  const double first = routine_[operands.front()].degree, second = routine_[operands.back()].degree;
  if ((op == Op::kAdd || op == Op::kSubtract) && first != second)
    throw InputError("unbalanced", "the powers of h do not balance in a sum of scalars.");
  const double degree = op == Op::kMultiply ? first + second : op == Op::kDivide ? first - second : first;
  return add(
      {.kind = Kind::kArithmetic, .type = Type::kScalar, .operands = std::move(operands), .op = op, .degree = degree});
}

int Compiler::product(int left, int right) {
  const int one = number("1");
  return left == one ? right : right == one ? left : arithmetic(Op::kMultiply, {left, right});
}

Compiler::Operand Compiler::operand(int instruction) {
  const Type type = routine_[instruction].type;
  return type == Type::kScalar ? Operand{type, {}, instruction} : Operand{type, {{number("1"), instruction}}};
}

int Compiler::close(const Operand& value) {
  if (value.type == Type::kScalar) return value.scalar;
  if (value.terms.size() == 1 && value.terms[0].first == number("1")) return value.terms[0].second;
  Instruction total{Kind::kSum, value.type};
  for (const auto& [factor, term] : value.terms) total.operands.insert(total.operands.end(), {factor, term});
  return add(std::move(total));
}

Compiler::Operand Compiler::evaluate(const Syntax& syntax) {
  // Parameters that use each other nest their expressions.
  if (++depth_ > 2 * limits::kExpressionHeight) throw InputError("too_large", "the expression is nested too deeply.");
  Operand value{Type::kScalar, {}};
  if (syntax.kind == Syntax::Kind::kNumber) {
    const std::optional<int> entry = program_.find_entry(syntax.text);
    value.scalar = entry ? add({.kind = Kind::kEntry, .type = Type::kScalar, .index = *entry}) : number(syntax.text);
  } else if (syntax.kind == Syntax::Kind::kName) {
    value = name(syntax);
  } else if (syntax.kind == Syntax::Kind::kCall) {
    value = call(syntax);
  } else if (syntax.kind == Syntax::Kind::kOperator) {
    value = operation(syntax);
  } else {
    throw SyntaxError(syntax.column, "a scheme has no indices. Give each number a name, such as a21.");
  }
  --depth_;
  return value;
}

int Compiler::expect(Type type, const Syntax& syntax, const std::string& what) {
  const Operand value = evaluate(syntax);
  if (value.type == type) return close(value);
  throw SyntaxError(syntax.column, fmt::format("{} must be a {}, and not a {}.", what, noun(type), noun(value.type)));
}

Compiler::Operand Compiler::name(const Syntax& syntax) {
  const std::string& text = syntax.text;
  if (const auto entry = program_.find_entry(text))
    return operand(add({.kind = Kind::kEntry, .type = Type::kScalar, .index = *entry}));
  for (const auto& [known, definition] : program_.text.parameters) {
    if (known == text) return operand(parameter(syntax, definition));
  }
  const bool is_in_parameter = !open_parameters_.empty();
  if (text == "pi" && (is_in_parameter || !assigned_later_.contains(text))) return operand(number(text));
  if (is_in_parameter) reject_name(syntax);
  if (values_.contains(text)) return operand(values_.at(text));
  if (text == "h") return operand(add({.kind = Kind::kStepSize, .type = Type::kScalar, .degree = 1}));
  if (text == "eye") return operand(add({Kind::kIdentity, Type::kMatrix}));
  if (std::ranges::count(program_.parts.names, text) > 0) {
    const int part = part_named(syntax);
    if (program_.parts.is_linear[part])
      return operand(add({.kind = Kind::kLinear, .type = Type::kMatrix, .index = part}));
    throw SyntaxError(
        syntax.column,
        fmt::format(R"({0} is not a matrix. Write {0}(Y) or J({0}, Y), or list it under "linear".)", text));
  }
  if (!assigned_later_.contains(text)) reject_name(syntax);
  return operand(values_[text] = add({.kind = Kind::kImplicit, .type = Type::kVector, .text = text}));
}

int Compiler::parameter(const Syntax& use, const std::string& definition) {
  if (parameters_.contains(use.text)) return parameters_.at(use.text);
  if (!open_parameters_.insert(use.text).second)
    throw SyntaxError(use.column, fmt::format("the parameter {} depends on itself, in a circle.", quote(use.text)));
  const int value = on_line({"/parameters/" + use.text, "The parameter " + use.text},
                            [&] { return expect(Type::kScalar, parse_expression(definition), "a parameter"); });
  open_parameters_.erase(use.text);
  return parameters_[use.text] = value;
}

void Compiler::reject_name(const Syntax& syntax) const {
  const bool is_call = syntax.kind == Syntax::Kind::kCall;
  if (!is_call && is_scheme_word(syntax.text) && open_parameters_.empty())
    throw SyntaxError(syntax.column, syntax.text + " needs its arguments, in parentheses.");
  if (is_call && (values_.contains(syntax.text) || program_.find_entry(syntax.text) || syntax.text == "h"))
    throw SyntaxError(syntax.column, quote(syntax.text) + " is no function. Write * or @ before the parenthesis.");
  if (is_call)
    throw SyntaxError(syntax.column, fmt::format(R"(unknown name {}. The parts are {}; others go under "parts".)",
                                                 quote(syntax.text), join(program_.parts.names)));
  std::vector<std::string> known = program_.text.unknowns;
  for (const auto& each : program_.text.parameters) known.push_back(each.first);
  if (open_parameters_.empty()) {
    known.insert(known.end(), assigned_later_.begin(), assigned_later_.end());
    known.emplace_back("h");
  }
  throw SyntaxError(syntax.column,
                    fmt::format("unknown name {}. {}", quote(syntax.text), suggestion(syntax.text, known)));
}

Compiler::Operand Compiler::operation(const Syntax& syntax) {
  Operand left = evaluate(syntax.operands.front());
  if (syntax.operands.size() == 1) return scaled(std::move(left), Op::kMultiply, number("-1"));
  const Syntax& second = syntax.operands.back();
  if (syntax.text == "^") {
    if (left.type != Type::kScalar)
      throw SyntaxError(syntax.column, "only a scalar has powers. Write M @ M for a matrix.");
    return operand(raised(left.scalar, second));
  }
  if (syntax.text == "/") return scaled(std::move(left), Op::kDivide, expect(Type::kScalar, second, "a divisor"));
  Operand right = evaluate(second);
  if (syntax.text == "+" || syntax.text == "-") return sum(std::move(left), std::move(right), syntax);
  const std::string kinds = fmt::format("{} {} {}", noun(left.type), syntax.text, noun(right.type));
  if (syntax.text == "*") {
    if (left.type == Type::kScalar) return scaled(std::move(right), Op::kMultiply, left.scalar);
    if (right.type == Type::kScalar) return scaled(std::move(left), Op::kMultiply, right.scalar);
    throw SyntaxError(syntax.column, fmt::format("wrong kinds: {}. * needs a scalar on one side{}.", kinds,
                                                 left.type == Type::kMatrix ? ", and @ applies a matrix" : ""));
  }
  if (left.type != Type::kMatrix || right.type == Type::kScalar)
    throw SyntaxError(syntax.column,
                      fmt::format("wrong kinds: {}. @ applies a matrix to a vector or a matrix.", kinds));
  if (right.type == Type::kVector) return applied(left, close(right));
  return operand(add({Kind::kProduct, Type::kMatrix, {close(left), close(right)}}));
}

Compiler::Operand Compiler::sum(Operand left, Operand right, const Syntax& syntax) {
  if (left.type != right.type) {
    throw SyntaxError(syntax.column, fmt::format("wrong kinds: {} {} {}. A sum has terms of one kind.", noun(left.type),
                                                 syntax.text, noun(right.type)));
  }
  const bool subtracts = syntax.text == "-";
  if (left.type == Type::kScalar)
    return operand(arithmetic(subtracts ? Op::kSubtract : Op::kAdd, {left.scalar, right.scalar}));
  if (subtracts) right = scaled(std::move(right), Op::kMultiply, number("-1"));
  left.terms.insert(left.terms.end(), right.terms.begin(), right.terms.end());
  return left;
}

Compiler::Operand Compiler::scaled(Operand value, Op op, int scalar) {
  const auto scale = [&](int factor) {
    return op == Op::kDivide ? arithmetic(op, {factor, scalar}) : product(scalar, factor);
  };
  if (value.type == Type::kScalar) value.scalar = scale(value.scalar);
  for (auto& term : value.terms) term.first = scale(term.first);
  return value;
}

int Compiler::raised(int base, const Syntax& exponent) {
  const int power = expect(Type::kScalar, exponent, "an exponent");
  if (routine_[power].degree != 0) throw SyntaxError(exponent.column, "an exponent must be free of h.");
  const double degree = routine_[base].degree == 0 ? 0 : routine_[base].degree * double(Scope().scalar(exponent));
  if (!(std::abs(degree) < limits::kExpressionDepth))
    throw SyntaxError(exponent.column, "this power of h is too high.");
  return add({.kind = Kind::kArithmetic,
              .type = Type::kScalar,
              .operands = {base, power},
              .op = Op::kPower,
              .degree = degree});
}

// Sums and products of matrices are applied factor by factor, so that a step forms none of them.
Compiler::Operand Compiler::applied(const Operand& matrix, int vector) {
  Operand result{Type::kVector, {}};
  if (++depth_ > 2 * limits::kExpressionHeight) throw InputError("too_large", "the matrices are nested too deeply.");
  for (const auto& [factor, term] : matrix.terms) {
    const Instruction m = routine_[term];
    Operand image = operand(vector);
    if (m.kind == Kind::kSum) {
      Operand inner{Type::kMatrix, {}};
      for (int k = 0; k < m.terms(); ++k) inner.terms.emplace_back(m.factor(k), m.term(k));
      image = applied(inner, vector);
    } else if (m.kind == Kind::kProduct) {
      image = applied(operand(m.operands[0]), close(applied(operand(m.operands[1]), vector)));
    } else if (m.kind != Kind::kIdentity) {
      image = operand(add({Kind::kApply, Type::kVector, {term, vector}}));
    }
    for (const auto& each : scaled(std::move(image), Op::kMultiply, factor).terms) result.terms.push_back(each);
  }
  --depth_;
  return result;
}

int Compiler::part_named(const Syntax& syntax) const {
  const std::vector<std::string>& names = program_.parts.names;
  const auto found = std::ranges::find(names, syntax.text);
  if (found == names.end())
    throw SyntaxError(syntax.column, "expected the name of one part: " + join(names, " or ") + ".");
  return static_cast<int>(found - names.begin());
}

Compiler::Operand Compiler::call(const Syntax& syntax) {
  const std::string& function = syntax.text;
  const std::vector<Syntax>& arguments = syntax.operands;
  if (!open_parameters_.empty()) return operand(scalar_function(syntax));
  if (std::ranges::count(program_.parts.names, function) > 0) {
    expect_arguments(syntax, 1, 1, function + "(Y). A run makes t a component of Y");
    const int part = part_named(syntax), state = expect(Type::kVector, arguments[0], "the argument of a part");
    if (program_.parts.is_linear[part]) return applied(name(syntax), state);
    return operand(add({Kind::kCall, Type::kVector, {state}, part}));
  }
  if (function == "y" && reads_exact_solution_) {
    expect_arguments(syntax, 1, 2, "y(c) or y(c, k)");
    const int derivative = arguments.size() > 1 ? whole_argument(arguments[1], kHighestDerivative, "k in y(c, k)") : 0;
    return operand(add({Kind::kExact, Type::kVector, {expect(Type::kScalar, arguments[0], "c in y(c)")}, derivative}));
  }
  if (function == "phi") {
    expect_arguments(syntax, 2, 2, "phi(k, M)");
    return operand(add({Kind::kPhi,
                        Type::kMatrix,
                        {expect(Type::kMatrix, arguments[1], "M in phi(k, M)")},
                        whole_argument(arguments[0], limits::kPhiIndex, "k in phi(k, M)")}));
  }
  if (function == "solve") {
    expect_arguments(syntax, 2, 2, "solve(M, v)");
    return operand(add({Kind::kSolve,
                        Type::kVector,
                        {expect(Type::kMatrix, arguments[0], "M in solve(M, v)"),
                         expect(Type::kVector, arguments[1], "v in solve(M, v)")}}));
  }
  return operand(function == "J" ? jacobian(syntax) : function == "flow" ? flow(syntax) : scalar_function(syntax));
}

int Compiler::jacobian(const Syntax& syntax) {
  int parts = syntax.operands.size() == 1 ? (1 << program_.parts.size()) - 1 : 0;
  for (size_t k = 0; k + 1 < syntax.operands.size(); ++k) {
    if (syntax.operands[k].kind != Syntax::Kind::kName)
      throw SyntaxError(syntax.column, "write it as J(Y) or J(A, B, Y).");
    parts |= 1 << part_named(syntax.operands[k]);
  }
  return add({Kind::kJacobian, Type::kMatrix, {expect(Type::kVector, syntax.operands.back(), "Y in J(Y)")}, parts});
}

int Compiler::flow(const Syntax& syntax) {
  const std::vector<Syntax>& arguments = syntax.operands;
  const std::string usage = "flow(F, tau, Y, g0, g1, ...), where F is one part";
  expect_arguments(syntax, 3, 3 + limits::kPhiIndex, usage);
  if (arguments[0].kind != Syntax::Kind::kName) throw SyntaxError(syntax.column, "write it as " + usage + ".");
  Instruction instruction{
      Kind::kFlow, Type::kVector, {expect(Type::kScalar, arguments[1], "tau")}, part_named(arguments[0])};
  for (size_t k = 2; k < arguments.size(); ++k)
    instruction.operands.push_back(expect(Type::kVector, arguments[k], k == 2 ? "the start of a flow" : "a forcing"));
  return add(std::move(instruction));
}

int Compiler::scalar_function(const Syntax& syntax) {
  if (!kScalarFunctions.contains(syntax.text)) reject_name(syntax);
  expect_arguments(syntax, 1, 1, syntax.text + "(x)");
  const Operand argument = evaluate(syntax.operands[0]);
  if (argument.type != Type::kScalar)
    throw SyntaxError(syntax.column, syntax.text + " takes a scalar. The exponential of a matrix is phi(0, M).");
  const Op op = kScalarFunctions.at(syntax.text);
  const double degree = routine_[argument.scalar].degree;
  if (degree != 0 && op != Op::kSqrt)
    throw SyntaxError(syntax.column, "the argument of " + syntax.text + " must be free of h.");
  return add({.kind = Kind::kArithmetic,
              .type = Type::kScalar,
              .operands = {argument.scalar},
              .op = op,
              .degree = degree / 2});
}

}  // namespace stagecraft
