#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "conditions/core/real.h"

namespace stagecraft {

// clang-format off
enum class Op : uint8_t {
  kConstant, kVariable,
  kAdd, kSubtract, kMultiply, kDivide, kPower, kMin, kMax, kAtan2,
  kGate,  // b where a is not 0, and otherwise 0 even if b is not a number
  kPhi,   // φ_b(a) = Σ aʲ/(j + b)!, for a whole constant b. So φ₁(a) = (eᵃ − 1)/a
  kNegate, kAbs, kSign, kFloor, kSqrt, kCbrt, kExp, kExpm1, kLog, kLog1p, kSin, kCos, kTan, kAsin, kAcos, kAtan,
  kErf, kAsinh, kAcosh, kAtanh, kSinh, kCosh, kTanh,
  kDot,   // operands a₁, b₁, a₂, b₂, …
  kCall,  // a Function of the operands
};
// clang-format on

constexpr bool is_binary(Op op) { return op >= Op::kAdd && op <= Op::kPhi; }
constexpr bool is_unary(Op op) { return op >= Op::kNegate && op <= Op::kTanh; }

/// A differentiable function that is an algorithm, not a formula: an area, or a minimum over an interval.
class Function {
 public:
  virtual ~Function() = default;
  /// Fills `partials` unless it is empty.
  virtual double operator()(std::span<const double> x, std::span<double> partials) const = 0;
  /// The default goes through doubles, and `precise` says so.
  virtual Real operator()(std::span<const Real> x, std::span<Real> partials) const;
  virtual bool precise() const { return false; }
  /// Roughly how many multiplications a value with its gradient takes.
  virtual double cost(size_t arguments) const { return 30.0 * static_cast<double>(arguments); }
};

/// A Function with no formula for its gradient, which therefore comes from central differences.
class DifferencedFunction : public Function {
 public:
  using Function::operator();
  double operator()(std::span<const double> x, std::span<double> partials) const final;
  double cost(size_t arguments) const override { return 2e5 * static_cast<double>(arguments); }

 private:
  virtual double value(std::span<const double> x) const = 0;
};

class Graph;

/// A number, or a node of a Graph. Arithmetic on numbers is carried out at once, so one piece of code both
/// analyzes a given method and builds the residual system of an unknown one.
class Expr {
 public:
  Expr() = default;
  Expr(Real value) : value_(std::move(value)) {}
  Expr(double value) : value_(value) {}
  Expr(int value) : value_(value) {}
  Expr(Graph* graph, int node) : graph_(graph), node_(node) {}

  bool is_constant() const { return graph_ == nullptr; }
  bool is_zero() const { return is_constant() && value_.is_zero(); }
  bool is(double number) const { return is_constant() && value_ == number; }
  bool same_as(const Expr& other) const {
    return graph_ == other.graph_ && node_ == other.node_ && value_ == other.value_;
  }
  const Real& value() const { return value_; }
  explicit operator double() const { return double(value_); }
  explicit operator Real() const { return value_; }
  Graph* graph() const { return graph_; }
  int node() const { return node_; }

 private:
  Real value_;
  Graph* graph_ = nullptr;
  int node_ = -1;
};

Expr apply(Op op, const Expr& a, const Expr& b = {});
Expr dot(std::span<const Expr> a, std::span<const Expr> b);
Expr call(const std::shared_ptr<const Function>& function, std::span<const Expr> arguments);
Expr power(const Expr& base, int exponent);

inline Expr operator+(const Expr& a, const Expr& b) { return apply(Op::kAdd, a, b); }
inline Expr operator-(const Expr& a, const Expr& b) { return apply(Op::kSubtract, a, b); }
inline Expr operator*(const Expr& a, const Expr& b) { return apply(Op::kMultiply, a, b); }
inline Expr operator/(const Expr& a, const Expr& b) { return apply(Op::kDivide, a, b); }
inline Expr operator-(const Expr& a) { return apply(Op::kNegate, a); }
inline Expr& operator+=(Expr& a, const Expr& b) { return a = a + b; }
inline Expr& operator-=(Expr& a, const Expr& b) { return a = a - b; }
inline Expr& operator*=(Expr& a, const Expr& b) { return a = a * b; }

/// Conditions are numbers, and any but 0 is true.
inline Expr gate(const Expr& condition, const Expr& value) { return apply(Op::kGate, condition, value); }
inline Expr negation(const Expr& condition) { return 1 - gate(condition, 1); }
inline Expr where(const Expr& condition, const Expr& if_true, const Expr& if_false) {
  return gate(condition, if_true) + gate(negation(condition), if_false);
}

/// An expression graph in which equal subexpressions are one node. Operands come before their users.
class Graph {
 public:
  struct Node {
    Op op;
    bool precise;  // false if a Function below it works in doubles only
    int index;     // of the variable, constant or function
    int first, count;
  };

  Graph() = default;
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  Expr variable();
  int variables() const { return variables_; }
  int size() const { return static_cast<int>(nodes_.size()); }
  const Node& operator[](int node) const { return nodes_[node]; }
  std::span<const int> operands(int node) const {
    return std::span(operands_).subspan(nodes_[node].first, nodes_[node].count);
  }
  const Real& constant(int node) const { return constants_[nodes_[node].index]; }
  const std::shared_ptr<const Function>& function(int node) const { return functions_[nodes_[node].index]; }

  /// The node of `e`; a number becomes a constant node.
  int node_of(const Expr& e);
  Expr expr(int node) { return nodes_[node].op == Op::kConstant ? Expr(constant(node)) : Expr(this, node); }
  Expr add(Op op, std::span<const int> operands, const std::shared_ptr<const Function>& function = nullptr);
  /// The nodes that `outputs` depend on, ascending.
  std::vector<int> reachable(std::span<const Expr> outputs) const;

 private:
  std::vector<Node> nodes_;
  std::vector<int> operands_;
  std::vector<Real> constants_;
  std::vector<std::shared_ptr<const Function>> functions_;
  std::map<Real, int> constant_nodes_;
  std::unordered_multimap<uint64_t, int> by_hash_;
  int variables_ = 0;
};

inline bool is_precise(const Expr& e) { return e.is_constant() || (*e.graph())[e.node()].precise; }

}  // namespace stagecraft
