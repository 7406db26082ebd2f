#include "server/codegen/kernel.h"

#include <fmt/format.h>

#include "conditions/core/error.h"

namespace stagecraft {

enum Precedence { kSum, kProduct, kAtom };

/// An expression in which # stands for each leaf in turn.
struct Phrase {
  std::string form;
  std::vector<Statement::Leaf> leaves;
  Precedence precedence = kAtom;
  int size = 0, level = 0;
};

namespace {

/// Compilers take more than linear time on straight code, so beyond this many operations there must be loops.
constexpr size_t kMostUnrolled = 2500;
/// A function with at least this share of its statements in vector loops is faster with them.
constexpr double kRegularShare = 0.7;
/// Operations in one statement. Short statements are alike more often, and long ones make fewer passes over memory.
constexpr int kLongestStatement = 12, kLongestIfRegular = 24, kLongestIfIrregular = 6;

const char* function_name(Op op) {
  static const std::map<Op, const char*> names{
      {Op::kPower, "pow"}, {Op::kMin, "smaller"},  {Op::kMax, "larger"},  {Op::kAtan2, "atan2"}, {Op::kGate, "gate"},
      {Op::kAbs, "fabs"},  {Op::kSign, "sign_of"}, {Op::kFloor, "floor"}, {Op::kSqrt, "sqrt"},   {Op::kCbrt, "cbrt"},
      {Op::kExp, "exp"},   {Op::kExpm1, "expm1"},  {Op::kLog, "log"},     {Op::kLog1p, "log1p"}, {Op::kSin, "sin"},
      {Op::kCos, "cos"},   {Op::kTan, "tan"},      {Op::kAsin, "asin"},   {Op::kAcos, "acos"},   {Op::kAtan, "atan"},
      {Op::kErf, "erf"},   {Op::kAsinh, "asinh"},  {Op::kAcosh, "acosh"}, {Op::kAtanh, "atanh"}, {Op::kSinh, "sinh"},
      {Op::kCosh, "cosh"}, {Op::kTanh, "tanh"}};
  return names.at(op);
}

std::string as_operand(const Phrase& formula, Precedence least) {
  return formula.precedence >= least ? formula.form : "(" + formula.form + ")";
}

}  // namespace

class KernelWriter::Body {
 public:
  /// An expression of `longest` operations or more gets a temporary.
  Body(KernelWriter& writer, const std::map<int, Place>& inputs, const Assignments& assignments, int longest)
      : writer_(writer), graph_(writer.graph_), inputs_(inputs), longest_(longest) {
    std::set<int> results;
    std::map<int, int> uses;
    for (const auto& assignment : assignments) {
      results.insert(graph_.node_of(assignment.second));
      ++uses[graph_.node_of(assignment.second)];
    }
    // Operands have lower numbers than their users, so this meets each after them.
    for (auto use = uses.rbegin(); use != uses.rend(); ++use) {
      const int node = use->first;
      if (inputs_.contains(node)) continue;
      for (const int operand : graph_.operands(node)) ++uses[operand];
      use = std::make_reverse_iterator(std::next(uses.find(node)));
    }
    for (const auto& [node, count] : uses) add_node(node, count, results.contains(node));
    for (const auto& [place, value] : assignments) assign(place, formulas_.at(graph_.node_of(value)));
  }

  const Statements& statements() const { return statements_; }
  size_t operations() const { return formulas_.size(); }

 private:
  void assign(const Place& target, const Phrase& formula) {
    statements_.all.push_back({target, formula.form, formula.leaves, formula.level});
  }

  void add_node(int node, int uses, bool is_result) {
    if (inputs_.contains(node)) {
      formulas_[node] = {"#", {inputs_.at(node)}};
      return;
    }
    if (graph_[node].op == Op::kConstant) {
      formulas_[node] = {"#", {double(graph_.constant(node))}};
      return;
    }
    Phrase formula{.form = form_of(node), .leaves = {}, .precedence = precedence_of(graph_[node].op), .size = 1};
    for (const int operand : graph_.operands(node).first(graph_[node].op == Op::kPhi ? 1 : graph_[node].count)) {
      const Phrase& part = formulas_.at(operand);
      formula.leaves.insert(formula.leaves.end(), part.leaves.begin(), part.leaves.end());
      formula.size += part.size;
      formula.level = std::max(formula.level, part.level);
    }
    if (uses > 1 || (formula.size >= longest_ && !is_result)) {
      const Place temporary{"w", statements_.temporaries++};
      assign(temporary, formula);
      formula = {.form = "#", .leaves = {temporary}, .level = formula.level + 1};
    }
    formulas_[node] = std::move(formula);
  }

  static Precedence precedence_of(Op op) {
    if (op == Op::kMultiply || op == Op::kDivide) return kProduct;
    return op == Op::kAdd || op == Op::kSubtract || op == Op::kNegate || op == Op::kDot ? kSum : kAtom;
  }

  std::string form_of(int node) {
    const Op op = graph_[node].op;
    const auto operands = graph_.operands(node);
    const auto operand = [&](size_t k, Precedence least = kSum) {
      return as_operand(formulas_.at(operands[k]), least);
    };
    if (op == Op::kAdd || op == Op::kSubtract)
      return operand(0) + (op == Op::kAdd ? " + " : " - ") + operand(1, kProduct);
    if (op == Op::kMultiply || op == Op::kDivide)
      return operand(0, kProduct) + (op == Op::kMultiply ? " * " : " / ") + operand(1, kAtom);
    if (op == Op::kNegate) return "-" + operand(0, kAtom);
    if (op == Op::kPhi)
      return fmt::format("phi({}, {})", static_cast<int>(double(graph_.constant(operands[1]))), operand(0));
    if (op == Op::kCall)
      return writer_.value_of(dynamic_cast<const PiecewiseConstant&>(*graph_.function(node)), operand(0));
    std::vector<std::string> parts;
    for (size_t k = 0; k < operands.size(); k += op == Op::kDot ? 2 : 1)
      parts.push_back(op == Op::kDot ? operand(k, kProduct) + " * " + operand(k + 1, kAtom) : operand(k));
    return op == Op::kDot ? join(parts, " + ") : fmt::format("{}({})", function_name(op), join(parts));
  }

  KernelWriter& writer_;
  Graph& graph_;
  const std::map<int, Place>& inputs_;
  int longest_;
  std::map<int, Phrase> formulas_;
  Statements statements_;
};

std::string KernelWriter::piece_of(const PiecewiseConstant& function, const std::string& argument) {
  const std::vector<double> knots(function.knots().begin(), function.knots().end());
  return fmt::format("piece_of({}, {}, {})", tables_.name_for(knots), knots.size(), argument);
}

std::string KernelWriter::value_of(const PiecewiseConstant& function, const std::string& argument) {
  const std::string values = tables_.name_for(std::vector<double>(function.values().begin(), function.values().end()));
  return fmt::format("{}[{}]", values, piece_of(function, argument));
}

std::string KernelWriter::function(const std::string& head, const std::map<int, Place>& inputs,
                                   const Assignments& assignments) {
  const Body regular(*this, inputs, assignments, kLongestIfRegular);
  const bool is_long = regular.operations() > kMostUnrolled;
  std::string body;
  if (share_in_vector_loops(regular.statements()) >= kRegularShare) {
    body = code_with_loops(regular.statements(), is_long, tables_);
  } else if (is_long) {
    body = code_with_loops(Body(*this, inputs, assignments, kLongestIfIrregular).statements(), true, tables_);
  } else {
    body = straight_code(Body(*this, inputs, assignments, kLongestStatement).statements());
  }
  return fmt::format("{} {{\n{}}}\n\n", head, body);
}

}  // namespace stagecraft
