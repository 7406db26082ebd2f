#pragma once

#include "server/export/source.h"

namespace stagecraft {

/// The step of a low-storage form, as a loop that any language can spell. In pass i it sets k = f(t + at[i]·h,
/// `stage`), and then makes each update, component by component.
struct InPlaceStep {
  struct Term {
    std::string factor;  // one of `lists`, or empty for 1
    std::string vector;  // y, a register, or k, which is multiplied by h
  };
  struct Update {
    std::string target;
    std::vector<Term> terms;
  };
  struct Register {
    std::string name;
    bool starts_at_y = false;  // otherwise at 0
  };

  explicit InPlaceStep(const Source& source);

  /// The right-hand side of an update. The patterns spell an entry of a list and of a vector, as in "{}[i]".
  static std::string formula(const Update& update, const std::string& list_entry, const std::string& vector_entry);

  std::string summary;
  std::string stage = "y";
  std::vector<std::pair<std::string, Source::Texts>> lists;
  std::vector<Register> registers;
  std::vector<Update> updates;
  bool has_error = false;  // one more vector, `error`, which starts at 0 and belongs to the caller
};

// Each is empty for a method without `low_storage`.
std::string c_step(const Source&);
std::string cpp_step(const Source&);
std::string fortran_step(const Source&);
std::string python_step(const Source&);
std::string julia_step(const Source&);

}  // namespace stagecraft
