// The one exception that the core throws for a problem that it cannot answer.
#pragma once

#include <cstdint>
#include <cstdio>
#include <stdexcept>
#include <string>

namespace wearwise {

// A row's status in a batch. Each failure maps to one Python exception.
enum class Status : std::int8_t { ok, invalid, unsupported, limit, inaccurate };

struct Error : std::runtime_error {
  Error(Status kind, const std::string& message) : std::runtime_error(message), status(kind) {}
  Status status;
};

// A number as a message quotes it.
inline std::string shown(double value, int digits = 3) {
  char text[32];
  std::snprintf(text, sizeof text, "%.*g", digits, value);
  return text;
}

}  // namespace wearwise
