#pragma once

#include "server/import/found.h"
#include "server/import/source/groups.h"

namespace stagecraft {

/// An array counted from 0, with "0" in its gaps. A list is one column.
using Rows = std::vector<std::vector<std::string>>;

/// Where the file's count begins.
int first_index(const Array& array);
Rows rows_of(const Array& array, int first);

/// The Runge–Kutta method that these arrays make. Empty if there is no matrix among them, or no weights.
std::optional<Found> read_tableau(const std::vector<Group>& groups);

void warn_of_unused(const std::vector<Group>& groups, Method::ImportReport& reading);

}  // namespace stagecraft
