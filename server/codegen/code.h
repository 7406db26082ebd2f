#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "conditions/expression/array.h"

// A solver is written once, in a small part of C that to_fortran can translate line by line. Each line holds one
// statement, a function declares its variables first, conditions are comparisons, and loops count by one.
namespace stagecraft {

/// A template's texts for $name$, and the names that hold for its lines `@if name`, `@else` and `@end`.
struct Substitutions {
  std::map<std::string, std::string> texts;
  std::set<std::string> conditions;
};

/// A text of several lines is indented like the line that holds its name.
std::string from_template(const std::string& name, const Substitutions& substitutions);

std::vector<std::string> lines_of(const std::string& text);
/// The names that occur outside comments, each with its count.
std::map<std::string, int> identifiers_in(const std::string& code);

std::string double_literal(double value);
std::string fortran_literal(double value);
std::string integer_constant(const std::string& name, int value);
/// An empty table gets one entry, since C has no empty arrays.
std::string constant_table(const std::string& name, const std::vector<double>& values);
std::string constant_table(const std::string& name, const std::vector<int>& values);

/// Without the definitions and the variables that nothing but `roots` needs, and with unused arguments marked as such.
std::string without_unused(const std::string& code, const std::set<std::string>& roots);

/// Breaks long statements at blanks. Each broken line ends with `mark`.
std::string with_short_lines(const std::string& code, const std::string& mark);

/// The declarations, `contains`, and the procedures of a module.
std::string to_fortran(const std::string& code);

/// The parts of a line that begins a function.
struct FunctionHead {
  struct Argument {
    std::string type, name;
    bool is_constant, is_pointer;
  };

  explicit FunctionHead(const std::string& line);

  std::string type, name;
  std::vector<Argument> arguments;
};

/// The entries of a list with commas, of which none lies in brackets.
std::vector<std::string> entries_of(const std::string& list);

}  // namespace stagecraft
