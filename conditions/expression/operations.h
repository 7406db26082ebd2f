#pragma once

#include <utility>

#include "conditions/expression/graph.h"

namespace stagecraft {

/// φₖ(x) = Σ xʲ/(j + k)!, for k ≥ 1.
template <class T>
T phi_function(int k, const T& x) {
  T inverse_factorial(1);
  // Away from 0 the recurrence φⱼ₊₁ = (φⱼ − 1/j!)/x loses little.
  if (abs(x) >= 1) {
    T value = expm1(x) / x;
    for (int j = 1; j < k; ++j) {
      inverse_factorial /= j;
      value = (value - inverse_factorial) / x;
    }
    return value;
  }
  if (k == 1 && x != 0) return expm1(x) / x;
  for (int j = 2; j <= k; ++j) inverse_factorial /= j;
  T total = inverse_factorial, term = inverse_factorial;
  for (int j = k + 1; abs(term) > roundoff<T>() * total / 10; ++j) {
    term *= x / j;
    total += term;
  }
  return total;
}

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
    case Op::kAtan2: return atan2(a, b);
    case Op::kGate: return a == 0 ? T(0) : b;
    case Op::kPhi: return phi_function(static_cast<int>(double(b)), a);
    case Op::kNegate: return -a;
    case Op::kAbs: return abs(a);
    case Op::kSign: return T(a < 0 ? -1 : 1);
    case Op::kFloor: return floor(a);
    case Op::kSqrt: return sqrt(a);
    case Op::kCbrt: return cbrt(a);
    case Op::kExp: return exp(a);
    case Op::kExpm1: return expm1(a);
    case Op::kLog: return log(a);
    case Op::kLog1p: return log1p(a);
    case Op::kSin: return sin(a);
    case Op::kCos: return cos(a);
    case Op::kTan: return tan(a);
    case Op::kAsin: return asin(a);
    case Op::kAcos: return acos(a);
    case Op::kAtan: return atan(a);
    case Op::kErf: return erf(a);
    case Op::kAsinh: return asinh(a);
    case Op::kAcosh: return acosh(a);
    case Op::kAtanh: return atanh(a);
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
    case Op::kAtan2: return (operand ? -a : b) / (a * a + b * b);
    case Op::kGate: return operand ? compute(Op::kGate, a, one) : T(0);
    case Op::kPhi: return operand ? T(0) : T(y - b * compute(Op::kPhi, a, T(b + one)));
    case Op::kNegate: return T(-1);
    case Op::kAbs: return of(Op::kSign, a);
    case Op::kSqrt: return T(0.5) / y;
    case Op::kCbrt: return one / (T(3) * y * y);
    case Op::kExp: return y;
    case Op::kExpm1: return of(Op::kExp, a);
    case Op::kLog: return one / a;
    case Op::kLog1p: return one / (one + a);
    case Op::kSin: return of(Op::kCos, a);
    case Op::kCos: return -of(Op::kSin, a);
    case Op::kTan: return one + y * y;
    case Op::kAsin: return one / of(Op::kSqrt, one - a * a);
    case Op::kAcos: return -(one / of(Op::kSqrt, one - a * a));
    case Op::kAtan: return one / (one + a * a);
    case Op::kErf: return of(Op::kExp, -(a * a)) / of(Op::kSqrt, of(Op::kAtan, one));
    case Op::kAsinh: return one / of(Op::kSqrt, a * a + one);
    case Op::kAcosh: return one / of(Op::kSqrt, (a - one) * (a + one));
    case Op::kAtanh: return one / ((one - a) * (one + a));
    case Op::kSinh: return of(Op::kCosh, a);
    case Op::kCosh: return of(Op::kSinh, a);
    case Op::kTanh: return one - y * y;
    default: return T(0);
  }
  // clang-format on
}

}  // namespace stagecraft
