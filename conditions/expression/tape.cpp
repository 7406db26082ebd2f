// Forward differentiation on whole gradients. A node's gradient stops at the last variable it depends on, and
// stage i of a triangular method depends on the first i rows only, so most gradients are one or two vectors long.
#include "conditions/expression/tape.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <mutex>

#include "conditions/core/error.h"
#include "conditions/core/instruction_set.h"
#include "conditions/core/limits.h"
#include "conditions/expression/operations.h"
#include "conditions/expression/vector_function.h"

namespace stagecraft {
namespace {

constexpr size_t kLanes = kWidestRegister;  // in one block of a gradient
constexpr int kTooManyBlocks = 1 << 30;     // the count stops here, before it overflows

double* aligned(double* p) {
  return p + (-reinterpret_cast<uintptr_t>(p) % (kLanes * sizeof(double))) / sizeof(double);
}

void add_product(double& sum, double a, double b) { sum += a * b; }
void add_product(Real& sum, const Real& a, const Real& b) { sum.add_product(a, b); }

const DirectionalFunction* directional(const Function& function) {
  return dynamic_cast<const DirectionalFunction*>(&function);
}

/// `rates` has `width` numbers for each slot, and `slopes` gets as many.
[[gnu::noinline]] void directional_slopes(const DirectionalFunction& function, std::span<const int> operands,
                                          const double* slot, const double* rates, size_t width, double* slopes) {
  std::vector<double> x, direction(operands.size());
  for (const int operand : operands) x.push_back(slot[operand]);
  for (size_t lane = 0; lane < width; ++lane) {
    for (size_t k = 0; k < operands.size(); ++k) direction[k] = rates[operands[k] * width + lane];
    slopes[lane] = function.slope(x, direction);
  }
}

/// Sets `kBlocks` blocks of a gradient at once, from number `block` on, so that their sums run side by side.
template <int kWidth, int kBlocks, class Term>
void sum_blocks(const Term* term, const Term* end, const double* slot, const double* gradients, int block,
                double* target) {
  using R = Register<kWidth>;
  constexpr int kPerBlock = kLanes / kWidth, kRegisters = kBlocks * kPerBlock;
  typename R::Type sums[kRegisters] = {};
  for (; term != end && term->blocks > block; ++term) {
    const double factor = slot[term->factor], *source = gradients + (term->source + block) * kLanes;
    const int available = term->blocks - block;
#pragma GCC unroll 16
    for (int k = 0; k < kRegisters; ++k) {
      if (k >= kPerBlock && k / kPerBlock >= available) break;
      sums[k] += factor * R::at(source + k * kWidth);
    }
  }
#pragma GCC unroll 16
  for (int k = 0; k < kRegisters; ++k) R::at(target + block * kLanes + k * kWidth) = sums[k];
}

bool has_stored_partials(Op op) {
  return op != Op::kAdd && op != Op::kSubtract && op != Op::kMultiply && op != Op::kDot;
}

}  // namespace

struct Tape::Plan {
  /// One term of the chain rule: slot `factor` times the gradient at `source`, or times unit vector `source`.
  struct Term {
    int factor, source, blocks;
  };
  struct Gradient {
    int offset = 0, blocks = 0;
    int first = 0, units = 0, end = 0;  // terms[first, units) are gradients, longest first; then unit vectors
  };

  /// A term's `source` is the number of a gradient until `assign_offsets` makes it that gradient's offset.
  void add(const Tape& tape, const Instruction& instruction, std::vector<int>& gradient_of);
  void assign_offsets();

  std::once_flag made;
  int blocks = 0;
  std::vector<Term> terms;
  std::vector<Gradient> gradients;  // one per instruction
  std::vector<int> output_gradients;
};

Tape::Tape() : plan_(std::make_shared<Plan>()) {}

Tape::Tape(const Graph& graph, std::span<const Expr> outputs)
    : inputs_(graph.variables()), slots_(inputs_ + 2), plan_(std::make_shared<Plan>()) {
  constants_ = {{inputs_, 1}, {inputs_ + 1, -1}};
  std::vector<int> slot_of(graph.size());
  for (const int node : graph.reachable(outputs)) {
    const Op op = graph[node].op;
    slot_of[node] = op == Op::kVariable ? graph[node].index : slots_++;
    if (op == Op::kConstant) constants_.emplace_back(slot_of[node], graph.constant(node));
    if (op == Op::kConstant || op == Op::kVariable) continue;
    const auto operands = graph.operands(node);
    Instruction instruction{op, slot_of[node], slot_of[operands.front()], slot_of[operands.back()], -1, -1};
    if (op == Op::kDot || op == Op::kCall) {
      instruction.a = static_cast<int>(operands_.size());
      for (const int operand : operands) operands_.push_back(slot_of[operand]);
      instruction.b = static_cast<int>(operands_.size());
    }
    if (op == Op::kCall) {
      instruction.function = static_cast<int>(functions_.size());
      functions_.push_back(graph.function(node));
    }
    if (has_stored_partials(op)) instruction.partials = std::exchange(slots_, slots_ + graph[node].count);
    instructions_.push_back(instruction);
  }
  for (const Expr& output : outputs) {
    if (output.is_constant()) constants_.emplace_back(slots_++, output.value());
    outputs_.push_back(output.is_constant() ? slots_ - 1 : slot_of[output.node()]);
  }
  operands_.shrink_to_fit();
}

double Tape::cost() const {
  double total = 4.0 * static_cast<double>(plan().terms.size());
  for (const Instruction& i : instructions_) total += i.op == Op::kCall ? functions_[i.function]->cost(i.b - i.a) : 0;
  return total;
}

void Tape::Plan::add(const Tape& tape, const Instruction& instruction, std::vector<int>& gradient_of) {
  std::vector<Term> full, units;
  const auto term = [&](int factor, int operand) {
    if (operand < tape.inputs_) {
      units.push_back({factor, operand, operand / static_cast<int>(kLanes) + 1});
    } else if (gradient_of[operand] >= 0) {
      full.push_back({factor, gradient_of[operand], gradients[gradient_of[operand]].blocks});
    }
  };
  const auto [op, result, a, b, partials, function] = instruction;
  if (op == Op::kDot) {
    for (int k = 0; k < b - a; ++k) term(tape.operands_[a + (k ^ 1)], tape.operands_[a + k]);
  } else if (op == Op::kCall) {
    for (int k = 0; k < b - a; ++k) term(partials + k, tape.operands_[a + k]);
  } else if (partials < 0) {
    term(op == Op::kMultiply ? b : tape.inputs_, a);
    term(op == Op::kMultiply ? a : tape.inputs_ + (op == Op::kSubtract), b);
  } else {
    term(partials, a);
    if (is_binary(op)) term(partials + 1, b);
  }
  std::ranges::stable_sort(full, std::greater(), &Term::blocks);
  Gradient gradient{.first = static_cast<int>(terms.size())};
  terms.insert(terms.end(), full.begin(), full.end());
  gradient.units = static_cast<int>(terms.size());
  terms.insert(terms.end(), units.begin(), units.end());
  gradient.end = static_cast<int>(terms.size());
  for (int k = gradient.first; k < gradient.end; ++k) gradient.blocks = std::max(gradient.blocks, terms[k].blocks);
  gradient_of[result] = static_cast<int>(gradients.size());
  gradients.push_back(gradient);
}

// A gradient takes the place of the latest one of its length that nothing needs any more, which is still in the cache.
void Tape::Plan::assign_offsets() {
  std::vector<int> uses_left(gradients.size());
  for (const Gradient& gradient : gradients) {
    for (int k = gradient.first; k < gradient.units; ++k) ++uses_left[terms[k].source];
  }
  for (const int output : output_gradients) {
    if (output >= 0) ++uses_left[output];
  }
  std::map<int, std::vector<int>> free_offsets;  // by length
  for (Gradient& gradient : gradients) {
    std::vector<int>& offsets = free_offsets[gradient.blocks];
    if (offsets.empty()) {
      gradient.offset = std::exchange(blocks, std::min(blocks + gradient.blocks, kTooManyBlocks));
    } else {
      gradient.offset = offsets.back();
      offsets.pop_back();
    }
    for (int k = gradient.first; k < gradient.units; ++k) {
      const Gradient& source = gradients[terms[k].source];
      if (--uses_left[terms[k].source] == 0) free_offsets[source.blocks].push_back(source.offset);
      terms[k].source = source.offset;
    }
  }
}

const Tape::Plan& Tape::plan() const {
  std::call_once(plan_->made, [&] {
    std::vector<int> gradient_of(slots_, -1);
    for (const Instruction& instruction : instructions_) plan_->add(*this, instruction, gradient_of);
    for (const int output : outputs_) plan_->output_gradients.push_back(gradient_of[output]);
    plan_->terms.shrink_to_fit();
    plan_->assign_offsets();
  });
  return *plan_;
}

template <class T>
Evaluator<T>::Evaluator(const Tape& tape) : tape_(&tape), slots_(tape.slots_) {
  for (const auto& [slot, value] : tape.constants_) slots_[slot] = T(value);
}

template <class T>
T Evaluator<T>::call(const Tape::Instruction& instruction, bool with_partials) {
  arguments_.clear();
  for (int k = instruction.a; k < instruction.b; ++k) arguments_.push_back(slots_[tape_->operands_[k]]);
  const auto partials = std::span(slots_).subspan(instruction.partials, with_partials ? arguments_.size() : 0);
  return (*tape_->functions_[instruction.function])(std::span<const T>(arguments_), partials);
}

template <class T>
void Evaluator<T>::values(const T* x, T* outputs) {
  T* slot = slots_.data();
  const int* operands = tape_->operands_.data();
  std::copy_n(x, tape_->inputs_, slot);
  for (const Tape::Instruction& i : tape_->instructions_) {
    if (i.op == Op::kMultiply) {
      slot[i.result] = slot[i.a] * slot[i.b];
    } else if (i.op == Op::kDot) {
      T sum(0);
      for (int k = i.a; k < i.b; k += 2) add_product(sum, slot[operands[k]], slot[operands[k + 1]]);
      slot[i.result] = std::move(sum);
    } else {
      slot[i.result] = i.op == Op::kCall ? call(i, false) : compute(i.op, slot[i.a], slot[i.b]);
    }
  }
  for (const int output : tape_->outputs_) *outputs++ = slot[output];
}

template <class T>
void Evaluator<T>::store_partials() {
  for (const Tape::Instruction& i : tape_->instructions_) {
    if (i.partials < 0) continue;
    if (i.op == Op::kCall) {
      if (!directional(*tape_->functions_[i.function])) call(i, true);
      continue;
    }
    for (int operand = 0; operand <= int{is_binary(i.op)}; ++operand) {
      slots_[i.partials + operand] = partial(i.op, operand, slots_[i.a], slots_[i.b], slots_[i.result]);
    }
  }
}

template <>
void Evaluator<double>::propagate(const Tape::Plan& plan, double* gradients) {
  run_vectorized([&, slot = slots_.data(), terms = plan.terms.data(), gradients]<int kWidth>() {
    constexpr int kMostBlocks = kWidth == 2 ? 2 : 4;  // whose sums fit in the registers
    for (const Tape::Plan::Gradient g : plan.gradients) {
      double* target = gradients + g.offset * kLanes;
      const Tape::Plan::Term *first = terms + g.first, *end = terms + g.units;
      int block = 0;
      for (; block + kMostBlocks <= g.blocks; block += kMostBlocks)
        sum_blocks<kWidth, kMostBlocks>(first, end, slot, gradients, block, target);
      if (kMostBlocks > 3 && g.blocks - block == 3) sum_blocks<kWidth, 3>(first, end, slot, gradients, block, target);
      if (g.blocks - block == 2) sum_blocks<kWidth, 2>(first, end, slot, gradients, block, target);
      if (g.blocks - block == 1) sum_blocks<kWidth, 1>(first, end, slot, gradients, block, target);
      for (int k = g.units; k < g.end; ++k) target[terms[k].source] += slot[terms[k].factor];
    }
  });
}

template <>
void Evaluator<Real>::propagate(const Tape::Plan& plan, Real* gradients) {
  for (const Tape::Plan::Gradient& g : plan.gradients) {
    Real* target = gradients + g.offset * kLanes;
    std::fill_n(target, g.blocks * kLanes, Real());
    for (int k = g.first; k < g.units; ++k) {
      const Tape::Plan::Term& term = plan.terms[k];
      for (size_t column = 0; column < term.blocks * kLanes; ++column) {
        const Real& source = gradients[term.source * kLanes + column];
        if (!source.is_zero()) add_product(target[column], slots_[term.factor], source);
      }
    }
    for (int k = g.units; k < g.end; ++k) target[plan.terms[k].source] += slots_[plan.terms[k].factor];
  }
}

// At order 12 this is about 100 MB, so a thread's evaluators in doubles share one, while any of them lives.
template <class T>
T* Evaluator<T>::work_space(size_t size) {
  thread_local std::weak_ptr<std::vector<T>> shared;
  if constexpr (std::same_as<T, double>) gradients_ = shared.lock();
  if (!gradients_) gradients_ = std::make_shared<std::vector<T>>();
  if (gradients_->size() < size) {
    *gradients_ = std::vector<T>();  // so that the old and the new never exist together
    gradients_->resize(size);
  }
  if constexpr (std::same_as<T, double>) {
    shared = gradients_;
    return aligned(gradients_->data());
  }
  return gradients_->data();
}

template <class T>
void Evaluator<T>::jacobian(T* rows) {
  const Tape::Plan& plan = tape_->plan();
  const size_t size = (plan.blocks + 1) * kLanes, n = tape_->inputs_;
  if (size * (std::same_as<T, double> ? sizeof(T) : 64 + Precision::digits() / 2) > limits::kJacobianBytes) {
    throw InputError("too_large", "The Jacobian would need more than 1 GiB. Use fewer stages or a lower order.");
  }
  store_partials();
  for (const Tape::Instruction& i : tape_->instructions_) {
    if (i.op == Op::kCall && directional(*tape_->functions_[i.function])) call(i, true);
  }
  T* gradients = work_space(size);
  propagate(plan, gradients);
  for (int output = 0; output < tape_->outputs(); ++output, rows += n) {
    size_t filled = 0;
    if (const int index = plan.output_gradients[output]; index >= 0) {
      const Tape::Plan::Gradient& g = plan.gradients[index];
      filled = std::min(n, g.blocks * kLanes);
      std::copy_n(gradients + g.offset * kLanes, filled, rows);
    }
    std::fill(rows + filled, rows + n, T(0));
    if (tape_->outputs_[output] < tape_->inputs_) rows[tape_->outputs_[output]] = 1;
  }
}

template <>
void Evaluator<double>::derivatives(const double* directions, int count, double* slopes) {
  store_partials();
  run_vectorized([&, rates = work_space((slots_.size() + 1) * kLanes)]<int kWidth>() {
    using Lanes = typename Register<kWidth>::Type;
    const auto rate = [rates](int index) -> Lanes& { return Register<kWidth>::at(rates + index * kWidth); };
    const double* slot = slots_.data();
    const int* operands = tape_->operands_.data();
    for (const auto& constant : tape_->constants_) rate(constant.first) = Lanes{};
    for (int first = 0; first < count; first += kWidth) {
      const size_t bytes = std::min<size_t>(kWidth, count - first) * sizeof(double);
      for (int k = 0; k < tape_->inputs_; ++k) {
        rate(k) = Lanes{};
        std::memcpy(rates + k * kWidth, directions + k * count + first, bytes);
      }
      for (const Tape::Instruction& i : tape_->instructions_) {
        Lanes sum{};
        if (i.op == Op::kMultiply) {
          sum = slot[i.a] * rate(i.b) + slot[i.b] * rate(i.a);
        } else if (i.op == Op::kDot) {
          Lanes other{};
          for (int k = i.a; k < i.b; k += 2) {
            sum += slot[operands[k]] * rate(operands[k + 1]);
            other += slot[operands[k + 1]] * rate(operands[k]);
          }
          sum += other;
        } else if (i.op == Op::kCall && directional(*tape_->functions_[i.function])) {
          directional_slopes(*directional(*tape_->functions_[i.function]), {operands + i.a, operands + i.b}, slot,
                             rates, kWidth, rates + i.result * kWidth);
          continue;
        } else if (i.op == Op::kCall) {
          for (int k = i.a; k < i.b; ++k) sum += slot[i.partials + k - i.a] * rate(operands[k]);
        } else if (i.partials < 0) {
          sum = i.op == Op::kAdd ? rate(i.a) + rate(i.b) : rate(i.a) - rate(i.b);
        } else {
          sum = slot[i.partials] * rate(i.a);
          // The partial derivative by a constant exponent need not be finite.
          if (is_binary(i.op) && std::isfinite(slot[i.partials + 1])) sum += slot[i.partials + 1] * rate(i.b);
        }
        rate(i.result) = sum;
      }
      for (int k = 0; k < tape_->outputs(); ++k)
        std::memcpy(slopes + k * count + first, rates + tape_->outputs_[k] * kWidth, bytes);
    }
  });
}

template class Evaluator<double>;
template class Evaluator<Real>;

}  // namespace stagecraft
