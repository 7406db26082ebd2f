#pragma once

#include <vector>

// A few inner loops are compiled for each kind of vector register, and one is chosen when the program runs. So a
// package that must run on any machine is as fast as a build for this one.
namespace stagecraft {

enum class InstructionSet { kBaseline, kAvx2, kAvx512 };

/// Those that this processor has, the widest last.
std::vector<InstructionSet> available_instruction_sets();
const char* name_of(InstructionSet set);
/// The widest, unless a test has put another one here.
InstructionSet& chosen_instruction_set();

/// So many doubles in one register. It may lie at any address.
template <int kWidth>
struct Register {
  typedef double Type __attribute__((vector_size(kWidth * sizeof(double)), aligned(sizeof(double)), may_alias));

  static Type& at(double* address) { return *reinterpret_cast<Type*>(address); }
  static const Type& at(const double* address) { return *reinterpret_cast<const Type*>(address); }
};

/// The doubles in the widest register. Arrays are padded to a multiple of this.
constexpr int kWidestRegister = 8;

#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx512f,avx512vl,avx512dq,avx2,fma"), gnu::flatten]] void run_with_avx512(const Kernel& kernel) {
  kernel.template operator()<8>();
}
template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_with_avx2(const Kernel& kernel) {
  kernel.template operator()<4>();
}
#endif
template <class Kernel>
[[gnu::flatten]] void run_with_baseline(const Kernel& kernel) {
  kernel.template operator()<2>();
}

/// Calls `kernel<width>()`, with all that it calls compiled for the chosen instructions.
template <class Kernel>
void run_vectorized(const Kernel& kernel) {
#ifdef __x86_64__
  if (chosen_instruction_set() == InstructionSet::kAvx512) return run_with_avx512(kernel);
  if (chosen_instruction_set() == InstructionSet::kAvx2) return run_with_avx2(kernel);
#endif
  run_with_baseline(kernel);
}

}  // namespace stagecraft
