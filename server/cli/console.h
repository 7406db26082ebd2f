#pragma once

#include "conditions/core/limits.h"
#include "conditions/method/method.h"
#include "server/cli/command.h"

namespace stagecraft {

inline const Parameter kThreads{"--threads", "/threads", "Threads to use; all cores by default"};

inline const Parameter kMethod{"METHOD", "/method",
                               "A file, - for standard input, FILE#NAME or FILE#N, or a catalogue name",
                               Parameter::Kind::kValue, true};

inline const Parameter kFileFamily{"--family", "/reading/family", "The family of the method in a source file"};
inline const Parameter kFileBlock{"--block", "/reading/blocks", "Which of the file's arrays is which, as NAME=ARRAY",
                                  Parameter::Kind::kRepeated};

inline const Parameter kDefine{"--define", "/define", "Names an expression, as NAME=EXPRESSION",
                               Parameter::Kind::kRepeated};
inline const Parameter kSpectrum{"--spectrum", "/spectrum", "A file of eigenvalues, for stable_step"};

inline const Parameter kProblems{"--problem", "/problems", "A file, or a name from `stagecraft problems`",
                                 Parameter::Kind::kRepeated};

/// Whether a problem's name is that of a file.
bool is_file(const std::string& name);
/// Puts each --problem under the key "problems".
void add_problems(const Json& arguments, Json& to);
/// Puts each --define under the key "definitions".
void add_definitions(const Json& arguments, Json& to);

/// A numeric flag, or nothing if it was not given.
std::optional<int> integer_flag(const Json& arguments, const std::string& key, int low, int high);
int threads_of(const Json& arguments);

/// Prints the answer as JSON if --json was given, and otherwise for people.
void print(const Json& arguments, const Json& answer, const std::function<std::string(const Json&)>& for_people);
void print(const std::string& text);
/// A line of progress on standard error. On a terminal each replaces the last.
void show_status(const std::string& line);
void clear_status();

/// A file, or standard input for "-".
std::string read_input(const std::string& path, size_t limit = limits::kInputBytes);
/// A file, "-", FILE#NAME or FILE#N for one of several methods in a file, or a catalogue name.
Method load_method(const std::string& name);
/// The argument METHOD, read as --family and --block say.
Method method_argument(const Json& arguments);

/// From now on the first SIGINT or SIGTERM makes `interrupted` true, and a second ends the program.
void catch_interrupts();
bool interrupted();

}  // namespace stagecraft
