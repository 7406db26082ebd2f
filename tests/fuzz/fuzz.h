#pragma once

#include <cstdint>
#include <string>

#include "conditions/core/error.h"

/// Any input may be refused, but only with an InputError.
template <class Parse>
int refuses_or_reads(const uint8_t* data, size_t size, const Parse& parse) {
  try {
    parse(std::string(reinterpret_cast<const char*>(data), size));
  } catch (const stagecraft::InputError&) {
  }
  return 0;
}
