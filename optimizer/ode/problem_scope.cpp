#include "optimizer/ode/problem_scope.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

const std::map<std::string, Op> kFurtherFunctions = {
    {"floor", Op::kFloor}, {"expm1", Op::kExpm1}, {"log1p", Op::kLog1p}, {"erf", Op::kErf},
    {"asinh", Op::kAsinh}, {"acosh", Op::kAcosh}, {"atanh", Op::kAtanh}};

bool is_name(const std::string& text) {
  const auto is_part = [](unsigned char c) { return std::isalnum(c) || c == '_'; };
  return !text.empty() && !std::isdigit(static_cast<unsigned char>(text[0])) && std::ranges::all_of(text, is_part);
}

void check_arguments(const Syntax& call, size_t count) {
  if (call.operands.size() == count) return;
  throw SyntaxError(call.column, fmt::format("{} takes {} argument{}.", call.text, count, count == 1 ? "" : "s"));
}

Expr is_nonnegative(const Expr& x) { return (1 + apply(Op::kSign, x)) / 2; }

Expr comparison(const Expr& left, const std::string& symbol, const Expr& right) {
  if (symbol == ">=") return is_nonnegative(left - right);
  if (symbol == "<=") return is_nonnegative(right - left);
  if (symbol == "<") return 1 - is_nonnegative(left - right);
  if (symbol == ">") return 1 - is_nonnegative(right - left);
  return symbol == "==" ? negation(left - right) : gate(left - right, 1);
}

}  // namespace

/// Gives a name a value for as long as it lives.
class ProblemScope::Binding {
 public:
  Binding(ProblemScope& scope, std::string name, Value value) : names_(scope.names_), name_(std::move(name)) {
    if (names_.contains(name_)) hidden_ = std::move(names_[name_]);
    names_[name_] = std::move(value);
  }
  Binding(const Binding&) = delete;
  ~Binding() {
    names_.erase(name_);
    if (hidden_) names_.emplace(name_, std::move(*hidden_));
  }

 private:
  std::map<std::string, Value>& names_;
  std::string name_;
  std::optional<Value> hidden_;
};

ProblemScope::ProblemScope(const ProblemText& text) : points_(text.points) {}

void ProblemScope::claim(const std::string& name) {
  if (!is_name(name)) throw InputError("bad_name", quote(name) + " is not a name.");
  if (name == "pi" || names_.contains(name) || functions_.contains(name) || tables_.contains(name))
    throw InputError("bad_name", quote(name) + " is defined twice, or is one of t, i and pi.");
  not_is_a_name_ = not_is_a_name_ || name == "not";
}

void ProblemScope::define(const std::string& name, Value value) {
  claim(name);
  names_.emplace(name, std::move(value));
}

void ProblemScope::define(const std::string& key, const std::string& text) {
  if (key.find('(') == std::string::npos) {
    const Syntax syntax = parse(text);
    Value value = evaluate(syntax);
    for (const Expr& entry : value.entries) {
      if (!std::isfinite(double(entry))) throw InputError("non_finite", quote(text) + " is not a finite number.");
    }
    return define(key, std::move(value));
  }
  const Syntax head = parse_expression(key);
  const auto is_plain = [](const Syntax& argument) { return argument.kind == Syntax::Kind::kName; };
  if (head.kind != Syntax::Kind::kCall || !std::ranges::all_of(head.operands, is_plain))
    throw InputError("bad_name", quote(key) + " is neither a name nor a function such as f(x, y).");
  claim(head.text);
  UserFunction function{.arguments = {}, .body = parse(text)};
  for (const Syntax& argument : head.operands) function.arguments.push_back(argument.text);
  functions_.emplace(head.text, std::move(function));
}

void ProblemScope::define_table(const std::string& name, Table table) {
  claim(name);
  tables_.emplace(name, std::move(table));
}

Expr ProblemScope::read(const std::string& text) {
  Expr value = scalar(parse(text));
  if (value.is_constant() && !std::isfinite(double(value)))
    throw InputError("non_finite", quote(text) + " is not a finite number.");
  return value;
}

Real ProblemScope::read_number(const std::string& text) {
  const Expr value = read(text);
  if (!value.is_constant()) throw InputError("not_constant", "This must be a number, and may use parameters only.");
  return value.value();
}

std::vector<Real> ProblemScope::read_numbers(const ProblemText::Texts& texts) {
  std::vector<Real> numbers;
  numbers.reserve(texts.size());
  for (const std::string& text : texts)
    numbers.push_back(within(fmt::format("/{}", numbers.size()), [&] { return read_number(text); }));
  return numbers;
}

Vector ProblemScope::read(const std::string& key, const ProblemText::Texts& texts, int count) {
  const int each = std::max(1, points_);
  if (length(texts) != count / each) {
    throw InputError("wrong_shape", fmt::format("{} has {} entries, but needs {}.", key, texts.size(), count / each),
                     "/" + key);
  }
  return make_vector(count, [&](int k) {
    if (points_) names_["i"] = Expr(k % each + 1);
    return within(fmt::format("/{}/{}", key, k / each), [&] { return read(texts[k / each]); });
  });
}

std::optional<Value> ProblemScope::resolve(const Syntax& syntax, Wanted) {
  if (++terms_ > limits::kProblemTerms) {
    throw InputError("too_large",
                     fmt::format("The problem's expressions expand to more than {} terms.", limits::kProblemTerms));
  }
  if (syntax.kind == Syntax::Kind::kCall) return call_function(syntax);
  if (syntax.kind == Syntax::Kind::kGenerator) return generate(syntax);
  if (syntax.kind == Syntax::Kind::kList)
    return make_vector(length(syntax.operands), [&](int k) { return scalar(syntax.operands[k]); });
  if (const Value* value = array(syntax.text)) return *value;
  if (tables_.contains(syntax.text) || functions_.contains(syntax.text))
    throw SyntaxError(syntax.column,
                      fmt::format("{0} is a function. Write {0}(t), or give it another argument.", syntax.text));
  return std::nullopt;
}

// An operand that a constant condition rules out is not read, so it may hold an index that is out of range.
std::optional<Value> ProblemScope::call_function(const Syntax& call) {
  const std::string& name = call.text;
  const auto operand = [&](size_t k) { return scalar(call.operands[k]); };
  const auto only_if = [&](const Expr& condition, size_t k) {
    return condition.is_zero() ? Expr() : gate(condition, operand(k));
  };
  if (functions_.contains(name)) return call_user_function(functions_.at(name), call);
  if (tables_.contains(name)) return table_value(call);
  if (name.find_first_of("<>=") != std::string::npos) return compare(call);
  if (name == " not") return negation(operand(0));
  if (name == " and") return only_if(operand(0), 1);
  if (name == " or") {
    const Expr first = operand(0);
    return first + only_if(negation(first), 1);
  }
  if (name == "where") {
    check_arguments(call, 3);
    const Expr condition = operand(0), if_true = only_if(condition, 1);
    return if_true + only_if(negation(condition), 2);
  }
  if (name == "mod" || name == "atan2") {
    check_arguments(call, 2);
    const Expr a = operand(0), b = operand(1);
    return name == "mod" ? a - b * apply(Op::kFloor, a / b) : apply(Op::kAtan2, a, b);
  }
  if (kFurtherFunctions.contains(name)) {
    check_arguments(call, 1);
    return apply(kFurtherFunctions.at(name), operand(0));
  }
  if (name == "delayed") return delayed(call);
  return std::nullopt;
}

Value ProblemScope::call_user_function(UserFunction& function, const Syntax& call) {
  check_arguments(call, function.arguments.size());
  std::vector<Value> values;
  for (const Syntax& operand : call.operands) values.push_back(evaluate(operand));
  if (function.is_running) throw SyntaxError(call.column, call.text + " is defined by itself.");
  // Each body is evaluated on the stack of its caller.
  if ((depth_ += function.body.height) > limits::kExpressionHeight)
    throw SyntaxError(call.column, "functions are nested too deeply.");
  std::vector<std::unique_ptr<Binding>> bindings;
  for (size_t k = 0; k < values.size(); ++k)
    bindings.push_back(std::make_unique<Binding>(*this, function.arguments[k], values[k]));
  function.is_running = true;
  try {
    Value result = evaluate(function.body);
    function.is_running = false;
    depth_ -= function.body.height;
    return result;
  } catch (const SyntaxError& error) {
    throw SyntaxError(call.column,
                      fmt::format("in {}, at its column {}: {}", call.text, error.column(), error.reason()));
  }
}

Expr ProblemScope::table_value(const Syntax& call) {
  check_arguments(call, 1);
  const Expr argument = scalar(call.operands[0]);
  const Table& table = tables_.at(call.text);
  if (argument.is_constant()) return table(argument);
  const std::pair key(call.text, argument.node());
  if (!table_values_.contains(key)) table_values_[key] = table(argument);
  return table_values_[key];
}

Expr ProblemScope::compare(const Syntax& chain) {
  std::istringstream symbols(chain.text);
  Expr all = 1, left = scalar(chain.operands[0]);
  size_t next = 1;
  for (std::string symbol; symbols >> symbol; ++next) {
    const Expr right = scalar(chain.operands[next]);
    all *= comparison(left, symbol, right);
    left = right;
  }
  return all;
}

Value ProblemScope::generate(const Syntax& generator) {
  const Syntax& range = generator.operands[1];
  const int first = integer(range.operands[0]), last = integer(range.operands[1]);
  if (last - first >= limits::kTimes)
    throw SyntaxError(range.column, fmt::format("an index takes at most {} values.", limits::kTimes));
  Vector entries;
  for (int index = first; index <= last; ++index) {
    ++terms_;
    const Binding binding(*this, generator.text, Expr(index));
    const bool is_left_out = generator.operands.size() == 3 && integer(generator.operands[2]) == 0;
    if (!is_left_out) entries.push_back(scalar(generator.operands[0]));
  }
  // An empty sum is 0.
  return entries.empty() ? Vector{0} : entries;
}

Expr ProblemScope::delayed(const Syntax& call) {
  const Expr now = scalar(call.operands[0]);
  const auto at = std::ranges::find_if(state, [&](const Expr& y) { return y.same_as(now); }) - state.begin();
  if (at >= length(delayed_state)) throw SyntaxError(call.column, "delayed() takes one variable, and needs \"delay\".");
  return delayed_state[at];
}

const Value* ProblemScope::array(const std::string& name) {
  const auto found = names_.find(name);
  return found == names_.end() ? nullptr : &found->second;
}

std::vector<std::string> ProblemScope::names() const {
  std::vector<std::string> all;
  for (const auto& entry : names_) all.push_back(entry.first);
  for (const auto& entry : functions_) all.push_back(entry.first);
  for (const auto& entry : tables_) all.push_back(entry.first);
  return all;
}

}  // namespace stagecraft
