#include <fmt/format.h>

#include "server/export/in_place.h"

namespace stagecraft {
namespace {

/// The registers, and `error` among them.
std::vector<InPlaceStep::Register> vectors_of(const InPlaceStep& step) {
  std::vector<InPlaceStep::Register> all = step.registers;
  if (step.has_error) all.push_back({"error"});
  return all;
}

/// The loops of C and C++. `call` evaluates f.
std::string c_loops(const InPlaceStep& step, int stages, const std::string& call, const std::string& indent) {
  Source::Texts lines;
  for (const auto& [name, starts_at_y] : vectors_of(step))
    lines.push_back(fmt::format("for (size_t j = 0; j < n; ++j) {}[j] = {};", name, starts_at_y ? "y[j]" : "0"));
  lines.insert(lines.end(), {fmt::format("for (int i = 0; i < {}; ++i) {{", stages), "  " + call,
                             "  for (size_t j = 0; j < n; ++j) {"});
  for (const InPlaceStep::Update& update : step.updates)
    lines.push_back(fmt::format("    {}[j] = {};", update.target, InPlaceStep::formula(update, "{}[i]", "{}[j]")));
  lines.insert(lines.end(), {"  }", "}"});
  return indent + join(lines, "\n" + indent) + "\n";
}

}  // namespace

std::string c_step(const Source& s) {
  if (!s.values().storage) return "";
  const InPlaceStep step(s);
  std::string text =
      fmt::format(R"(
#include <stddef.h>

// {} f sets k to the slope. work has room for {} n numbers.
static inline void {}_step(
    void (*f)(STAGECRAFT_REAL t, const STAGECRAFT_REAL* y, STAGECRAFT_REAL* k, void* data), void* data, size_t n,
    STAGECRAFT_REAL t, STAGECRAFT_REAL h, STAGECRAFT_REAL* y, STAGECRAFT_REAL* work{}) {{
)",
                  step.summary, step.registers.size() + 1, s.id, step.has_error ? ", STAGECRAFT_REAL* error" : "");
  for (const auto& [name, entries] : step.lists)
    text += fmt::format("  static const STAGECRAFT_REAL {}[] = {{{}}};\n", name,
                        list(entries, wrapped_in("STAGECRAFT_LITERAL")));
  text += "  STAGECRAFT_REAL* const k = work;\n";
  for (size_t k = 0; k < step.registers.size(); ++k)
    text += fmt::format("  STAGECRAFT_REAL* const {} = work + {} * n;\n", step.registers[k].name, k + 1);
  return text + c_loops(step, s.size, fmt::format("f(t + at[i] * h, {}, k, data);", step.stage), "  ") + "}\n";
}

std::string cpp_step(const Source& s) {
  if (!s.values().storage) return "";
  const InPlaceStep step(s);
  std::string text = fmt::format(R"(
  // {} f(t, y, k) sets k to the slope.
  template <class F, class State>
  static void step(F&& f, const T& t, const T& h, State& y{}) {{
    using size_t = decltype(y.size());
)",
                                 step.summary, step.has_error ? ", State& error" : "");
  for (const auto& [name, entries] : step.lists)
    text += fmt::format("    static const T {}[] = {{{}}};\n", name, list(entries, cpp_number(s, "T")));
  text += "    const size_t n = y.size();\n    State k = y;\n";
  for (const InPlaceStep::Register& vector : step.registers) text += fmt::format("    State {} = y;\n", vector.name);
  return text + c_loops(step, s.size, fmt::format("f(t + at[i] * h, {}, k);", step.stage), "    ") + "  }\n";
}

std::string fortran_step(const Source& s) {
  if (!s.values().storage) return "";
  const InPlaceStep step(s);
  std::string text = fmt::format(R"(  integer, parameter :: step_kind = kind(1d0)
contains
  ! {}
  subroutine step(f, t, h, y{})
    interface
      subroutine f(t, y, k)
        import :: step_kind
        real(step_kind), intent(in) :: t, y(:)
        real(step_kind), intent(out) :: k(:)
      end subroutine f
    end interface
    real(step_kind), intent(in) :: t, h
    real(step_kind), intent(inout) :: y(:)
{})",
                                 step.summary, step.has_error ? ", error" : "",
                                 step.has_error ? "    real(step_kind), intent(out) :: error(:)\n" : "");
  for (const auto& [name, entries] : step.lists) {
    text += fmt::format("    real(step_kind), parameter :: {}({}) = real([ &\n      {}], step_kind)\n", name, s.size,
                        list(entries, fortran_number, ", &\n      "));
  }
  text += "    real(step_kind) :: k(size(y))\n";
  for (const InPlaceStep::Register& vector : step.registers)
    text += fmt::format("    real(step_kind) :: {}(size(y))\n", vector.name);
  text += "    integer :: i\n";
  for (const auto& [name, starts_at_y] : vectors_of(step))
    text += fmt::format("    {} = {}\n", name, starts_at_y ? "y" : "0");
  text += fmt::format("    do i = 1, {}\n      call f(t + at(i) * h, {}, k)\n", s.size, step.stage);
  constexpr size_t kLongestLine = 100;  // of a formula; the language allows 132 columns
  for (const InPlaceStep::Update& update : step.updates) {
    std::string formula = InPlaceStep::formula(update, "{}(i)", "{}");
    for (size_t at = kLongestLine; at < formula.size(); at += kLongestLine) {
      at = formula.rfind(" + ", at);
      formula.insert(at, " &\n       ");
    }
    text += fmt::format("      {} = {}\n", update.target, formula);
  }
  return text + "    end do\n  end subroutine step\n";
}

std::string python_step(const Source& s) {
  if (!s.values().storage) return "";
  const InPlaceStep step(s);
  std::string text = fmt::format(
      "\n\ndef step(f, t, h, y{}):\n    \"\"\"{} y is a NumPy array, and f(t, y) returns the slope.\"\"\"\n",
      step.has_error ? ", error=None" : "", step.summary);
  for (const auto& [name, entries] : step.lists) text += fmt::format("    {} = [{}]\n", name, list(entries, floating));
  for (const auto& [name, starts_at_y] : step.registers)
    text += fmt::format("    {} = {}\n", name, starts_at_y ? "y.copy()" : "0 * y");
  if (step.has_error) text += "    error = y.copy() if error is None else error\n    error[...] = 0\n";
  // An f that returns its argument must not see it change.
  text += fmt::format("    for i in range({}):\n        k = 1 * f(t + at[i] * h, {})\n", s.size, step.stage);
  for (const InPlaceStep::Update& update : step.updates)
    text += fmt::format("        {}[...] = {}\n", update.target, InPlaceStep::formula(update, "{}[i]", "{}"));
  return text + "    return y\n";
}

std::string julia_step(const Source& s) {
  if (!s.values().storage) return "";
  const InPlaceStep step(s);
  std::string text = fmt::format("\n# {} f!(k, y, t) sets k to the slope.\nfunction {}_step!(f!, y, t, h{})\n",
                                 step.summary, s.id, step.has_error ? ", error = similar(y)" : "");
  for (const auto& [name, entries] : step.lists) text += fmt::format("    {} = ({},)\n", name, list(entries, floating));
  text += "    k = similar(y)\n";
  for (const auto& [name, starts_at_y] : step.registers)
    text += fmt::format("    {} = {}(y)\n", name, starts_at_y ? "copy" : "zero");
  if (step.has_error) text += "    error .= 0\n";
  text += fmt::format("    for i in 1:{}\n        f!(k, {}, t + at[i] * h)\n", s.size, step.stage);
  for (const InPlaceStep::Update& update : step.updates)
    text += fmt::format("        @. {} = {}\n", update.target, InPlaceStep::formula(update, "{}[i]", "{}"));
  return text + "    end\n    return y\nend\n";
}

}  // namespace stagecraft
