#pragma once

#include "server/formats/json.h"
#include "server/import/source/section.h"

namespace stagecraft {

/// Numbers under headings, as RK-Opt writes them, as MATLAB prints them, and as in Feagin's lists; or RKTK's one number
/// to a line.
std::vector<Section> read_listings(const std::string& text);

/// The numbers, lists and matrices among an object's keys.
Section section_of(const Json& object);

}  // namespace stagecraft
