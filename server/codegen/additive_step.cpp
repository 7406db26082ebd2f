#include <fmt/format.h>

#include "server/codegen/step_writer.h"

namespace stagecraft {
namespace {

/// The slopes of the stiff part are k1, k2 and so on, and those of the other part e1, e2 and so on.
class AdditiveWriter : public StepWriter {
 public:
  AdditiveWriter(const PreparedMethod& method, bool has_interpolant) : StepWriter(method, has_interpolant, false) {}

  std::string stage(int i) const override {
    const Vector row = left_of_diagonal(implicit_, i), explicit_row = left_of_diagonal(explicit_, i);
    const Expr& diagonal = implicit_[i][i];
    const std::string time = time_at(extended_.vector("c")[i]), name = fmt::format("k{}", i + 1);
    std::string text;
    if (diagonal.is_zero()) {
      text = for_each_entry(fmt::format("s->z[i] = s->y[i] + h * ({})", of_both(row, explicit_row))) +
             evaluation(time, "z", name, "stiff_slope");
    } else {
      const Vector scales(i, 1 / diagonal);
      text =
          implicit_stage(of_both(hadamard(row, scales), hadamard(explicit_row, scales)), double(diagonal), time, name);
    }
    return text +
           evaluation(time_at(extended_.vector("c_explicit")[i]), "z", fmt::format("e{}", i + 1), "nonstiff_slope");
  }

  std::string result() const override {
    return for_each_entry(fmt::format("s->next[i] = s->y[i] + h * ({})",
                                      of_both(method_.vector("b"), method_.vector("b_explicit")))) +
           for_each_entry(
               fmt::format("s->estimate[i] = h * ({})", of_both(error_weights("b"), error_weights("b_explicit"))));
  }

  std::string interpolant_term(int power) const override {
    return for_each_entry(fmt::format("s->d{}[i] = h * ({})", power,
                                      of_both(dense_weights("b", power), dense_weights("b_explicit", power))));
  }

  std::string pass_on() const override { return ""; }
  std::string members() const override { return numbered_arrays("e", all_stages()); }

 private:
  std::string of_both(const Vector& stiff, const Vector& nonstiff) const {
    return mixture({{"k", stiff}, {"e", nonstiff}});
  }

  Matrix implicit_ = extended_.matrix("A"), explicit_ = extended_.matrix("A_explicit");
};

}  // namespace

std::unique_ptr<StepWriter> additive_step_writer(const PreparedMethod& method, bool has_interpolant) {
  return std::make_unique<AdditiveWriter>(method, has_interpolant);
}

}  // namespace stagecraft
