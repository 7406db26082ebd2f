#include "server/codegen/kernel.h"

#include <fmt/format.h>

#include "conditions/core/error.h"

namespace stagecraft {

enum Precedence { kSum, kProduct, kAtom };

/// An expression in which # stands for each leaf in turn.
struct Phrase {
  std::string form;
  std::vector<int> leaves;  // nodes
  Precedence precedence = kAtom;
  int size = 0, level = 0;  // a statement comes after those of lower levels
};

namespace {

/// Compilers take more than linear time on straight code, so beyond this many operations loops are sought.
constexpr size_t kMostUnrolled = 2500;
constexpr size_t kShortestLoop = 6;
/// Operations in one statement. Short statements are alike more often.
constexpr int kLongestStatement = 12, kLongestInLoop = 6;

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

std::string with_leaves(const std::string& form, const std::vector<std::string>& leaves) {
  std::string text;
  size_t next = 0;
  for (const char c : form) text += c == '#' ? leaves[next++] : std::string(1, c);
  return text;
}

std::string signed_literal(double value) {
  return value < 0 ? "(" + double_literal(value) + ")" : double_literal(value);
}

}  // namespace

class KernelWriter::Body {
 public:
  Body(KernelWriter& writer, const std::map<int, Place>& inputs, const Assignments& assignments)
      : writer_(writer), graph_(writer.graph_), places_(inputs) {
    std::map<int, int> uses;
    for (const auto& assignment : assignments) ++uses[graph_.node_of(assignment.second)];
    // Operands have lower numbers than their users, so this meets each after them.
    for (auto use = uses.rbegin(); use != uses.rend(); ++use) {
      const int node = use->first;
      if (places_.contains(node)) continue;
      for (const int operand : graph_.operands(node)) ++uses[operand];
      use = std::make_reverse_iterator(std::next(uses.find(node)));
    }
    has_loops_ = uses.size() > kMostUnrolled;
    for (const auto& [node, count] : uses) add_node(node, count);
    for (const auto& [place, value] : assignments) statements_.push_back({place, formulas_.at(graph_.node_of(value))});
  }

  std::string text() {
    std::string text;
    if (has_loops_) return fmt::format("  double w[{}];\n  int j;\n{}", temporaries_ + 1, loops());
    std::vector<std::string> names;
    for (int k = 1; k <= temporaries_; ++k) names.push_back(fmt::format("w{}", k));
    if (!names.empty()) text = "  double " + join(names) + ";\n";
    for (const Statement& statement : statements_) text += line(statement);
    return text;
  }

 private:
  struct Statement {
    Place target;
    Phrase formula;
  };
  using Group = std::vector<const Statement*>;

  void add_node(int node, int uses) {
    if (places_.contains(node) || graph_[node].op == Op::kConstant) {
      formulas_[node] = {"#", {node}};
      return;
    }
    Phrase formula{.form = form_of(node), .leaves = {}, .precedence = precedence_of(graph_[node].op), .size = 1};
    for (const int operand : graph_.operands(node).first(graph_[node].op == Op::kPhi ? 1 : graph_[node].count)) {
      const Phrase& part = formulas_.at(operand);
      formula.leaves.insert(formula.leaves.end(), part.leaves.begin(), part.leaves.end());
      formula.size += part.size;
      formula.level = std::max(formula.level, part.level);
    }
    if (uses > 1 || formula.size >= (has_loops_ ? kLongestInLoop : kLongestStatement)) {
      ++temporaries_;
      places_[node] = has_loops_ ? Place{"w", temporaries_} : Place{fmt::format("w{}", temporaries_)};
      statements_.push_back({places_[node], formula});
      formula = {.form = "#", .leaves = {node}, .level = formula.level + 1};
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

  std::string line(const Statement& statement) const {
    std::vector<std::string> leaves;
    for (const int leaf : statement.formula.leaves)
      leaves.push_back(places_.contains(leaf) ? places_.at(leaf).text()
                                              : signed_literal(double(graph_.constant(leaf))));
    return fmt::format("  {} = {};\n", statement.target.text(), with_leaves(statement.formula.form, leaves));
  }

  std::string loops() {
    std::map<std::pair<int, std::string>, Group> groups;
    for (const Statement& statement : statements_) {
      std::vector<std::string> arrays;
      for (const int leaf : statement.formula.leaves)
        arrays.push_back(places_.contains(leaf) ? places_.at(leaf).array : "");
      const std::string pattern = statement.target.array + "=" + with_leaves(statement.formula.form, arrays);
      groups[{statement.formula.level, pattern}].push_back(&statement);
    }
    // Temporaries that one loop writes lie in a row, so that it needs no table for them.
    std::vector<int> renumbered(temporaries_ + 1);
    int next = 0;
    for (const auto& group : groups) {
      for (const Statement* statement : group.second) {
        if (statement->target.array == "w") renumbered[statement->target.index] = next++;
      }
    }
    const auto renumber = [&](Place& place) {
      place.index = place.array == "w" ? renumbered[place.index] : place.index;
    };
    for (auto& entry : places_) renumber(entry.second);
    for (Statement& statement : statements_) renumber(statement.target);
    std::string text;
    for (const auto& [key, group] : groups) {
      if (group.size() >= kShortestLoop) text += loop(group);
      for (size_t k = 0; group.size() < kShortestLoop && k < group.size(); ++k) text += line(*group[k]);
    }
    return text;
  }

  std::string loop(const Group& group) {
    std::vector<Place> targets;
    for (const Statement* statement : group) targets.push_back(statement->target);
    std::vector<std::string> leaves;
    for (size_t k = 0; k < group[0]->formula.leaves.size(); ++k) {
      std::vector<Place> places;
      std::vector<double> numbers;
      for (const Statement* statement : group) {
        const int leaf = statement->formula.leaves[k];
        places_.contains(leaf) ? places.push_back(places_.at(leaf)) : numbers.push_back(double(graph_.constant(leaf)));
      }
      const bool is_one_number = places.empty() && std::ranges::count(numbers, numbers[0]) == length(numbers);
      leaves.push_back(is_one_number    ? signed_literal(numbers[0])
                       : places.empty() ? writer_.table(numbers) + "[j]"
                                        : in_turn(places));
    }
    return fmt::format("  for (j = 0; j < {}; j++) {} = {};\n", group.size(), in_turn(targets),
                       with_leaves(group[0]->formula.form, leaves));
  }

  /// The j-th of these entries of one array.
  std::string in_turn(const std::vector<Place>& places) {
    std::vector<int> indices;
    const int first = places[0].index, stride = places[1].index - first;
    bool is_even = true;
    for (const Place& place : places) {
      is_even = is_even && place.index == first + stride * length(indices);
      indices.push_back(place.index);
    }
    if (!is_even) return fmt::format("{}[{}[j]]", places[0].array, writer_.table(indices));
    if (stride == 0) return places[0].text();
    return fmt::format("{}[{} {} {} * j]", places[0].array, first, stride < 0 ? '-' : '+', std::abs(stride));
  }

  KernelWriter& writer_;
  Graph& graph_;
  std::map<int, Place> places_;
  std::map<int, Phrase> formulas_;
  std::vector<Statement> statements_;
  int temporaries_ = 0;
  bool has_loops_ = false;
};

template <class Number>
std::string KernelWriter::table(const std::vector<Number>& values) {
  const auto [entry, is_new] =
      table_names_.try_emplace(constant_table("", values), fmt::format("TABLE{}", table_names_.size() + 1));
  if (is_new) tables_ += constant_table(entry->second, values);
  return entry->second;
}

std::string KernelWriter::piece_of(const PiecewiseConstant& function, const std::string& argument) {
  const std::vector<double> knots(function.knots().begin(), function.knots().end());
  return fmt::format("piece_of({}, {}, {})", table(knots), knots.size(), argument);
}

std::string KernelWriter::value_of(const PiecewiseConstant& function, const std::string& argument) {
  const std::string values = table(std::vector<double>(function.values().begin(), function.values().end()));
  return fmt::format("{}[{}]", values, piece_of(function, argument));
}

std::string KernelWriter::function(const std::string& head, const std::map<int, Place>& inputs,
                                   const Assignments& assignments) {
  return fmt::format("{} {{\n{}}}\n\n", head, Body(*this, inputs, assignments).text());
}

}  // namespace stagecraft
