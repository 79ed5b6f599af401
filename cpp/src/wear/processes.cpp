// The list of processes. Each is defined in the file of its name.
#include <string>

#include "numerics/error.hpp"
#include "wear/process.hpp"

namespace wearwise::wear {

#define WEARWISE_PROCESSES(X) \
  X(gamma_process)            \
  X(inverse_gaussian_process) \
  X(wiener_process)

#define WEARWISE_DECLARE(name) const Process& name();
WEARWISE_PROCESSES(WEARWISE_DECLARE)
#undef WEARWISE_DECLARE

const Process& process_of_kind(std::string_view kind) {
#define WEARWISE_MATCH(name) \
  if (kind == #name) return name();
  WEARWISE_PROCESSES(WEARWISE_MATCH)
#undef WEARWISE_MATCH
  throw Error(Status::unsupported, "asset.process is of the kind '" + std::string(kind) +
                                       "', which the engine does not know. Use a built-in part.");
}

}  // namespace wearwise::wear
