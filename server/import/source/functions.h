#pragma once

#include <optional>
#include <string>

// What the names of calls in other languages mean.
namespace stagecraft {

/// Ignoring case and punctuation.
bool is_among(const std::string& name, std::initializer_list<std::string_view> names);

/// Whether a call of it only gives its argument a type.
bool is_conversion(const std::string& name);
/// Whether it makes a fraction of two arguments.
bool is_fraction_type(const std::string& name);
/// Our name for a function such as dsqrt or SUNRsqrt.
std::optional<std::string> elementary_function(const std::string& name);
/// The value of a name that libraries keep in another file, such as M_PI or HALF.
std::optional<std::string> well_known_constant(const std::string& name);

}  // namespace stagecraft
