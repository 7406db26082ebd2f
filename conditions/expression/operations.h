#pragma once

#include <utility>

#include "conditions/expression/graph.h"

namespace stagecraft {

/// The value of a unary or binary operation on numbers.
template <class T>
inline T compute(Op op, const T& a, const T& b) {
  // clang-format off
  switch (op) {
    case Op::kAdd: return a + b;
    case Op::kSubtract: return a - b;
    case Op::kMultiply: return a * b;
    case Op::kDivide: return a / b;
    case Op::kPower: return pow(a, b);
    case Op::kMin: return b < a ? b : a;
    case Op::kMax: return b > a ? b : a;
    case Op::kNegate: return -a;
    case Op::kAbs: return abs(a);
    case Op::kSign: return T(a < 0 ? -1 : 1);
    case Op::kSqrt: return sqrt(a);
    case Op::kCbrt: return cbrt(a);
    case Op::kExp: return exp(a);
    case Op::kLog: return log(a);
    case Op::kSin: return sin(a);
    case Op::kCos: return cos(a);
    case Op::kTan: return tan(a);
    case Op::kAsin: return asin(a);
    case Op::kAcos: return acos(a);
    case Op::kAtan: return atan(a);
    case Op::kSinh: return sinh(a);
    case Op::kCosh: return cosh(a);
    case Op::kTanh: return tanh(a);
    default: return a;
  }
  // clang-format on
}

inline Expr compute(Op op, const Expr& a, const Expr& b) { return apply(op, a, b); }

/// ∂y/∂a (`operand` 0) or ∂y/∂b (`operand` 1) for y = op(a, b). T is a number or an Expr.
template <class T>
T partial(Op op, int operand, const T& a, const T& b, const T& y) {
  const T one(1);
  const auto of = [](Op function, const T& x) { return compute(function, x, x); };
  const T side(operand ? -1 : 1);
  // clang-format off
  switch (op) {
    case Op::kAdd: return T(1);
    case Op::kSubtract: return T(operand ? -1 : 1);
    case Op::kMultiply: return operand ? a : b;
    case Op::kDivide: return operand ? -(y / b) : one / b;
    case Op::kPower: return operand ? y * of(Op::kLog, a) : b * compute(Op::kPower, a, b - one);
    case Op::kMin: return (one + side * of(Op::kSign, b - a)) / T(2);
    case Op::kMax: return (one + side * of(Op::kSign, a - b)) / T(2);
    case Op::kNegate: return T(-1);
    case Op::kAbs: return of(Op::kSign, a);
    case Op::kSqrt: return T(0.5) / y;
    case Op::kCbrt: return one / (T(3) * y * y);
    case Op::kExp: return y;
    case Op::kLog: return one / a;
    case Op::kSin: return of(Op::kCos, a);
    case Op::kCos: return -of(Op::kSin, a);
    case Op::kTan: return one + y * y;
    case Op::kAsin: return one / of(Op::kSqrt, one - a * a);
    case Op::kAcos: return -(one / of(Op::kSqrt, one - a * a));
    case Op::kAtan: return one / (one + a * a);
    case Op::kSinh: return of(Op::kCosh, a);
    case Op::kCosh: return of(Op::kSinh, a);
    case Op::kTanh: return one - y * y;
    default: return T(0);
  }
  // clang-format on
}

}  // namespace stagecraft
