// Independent tasks on several threads, which the caller can watch and stop.
#pragma once

#include <cstddef>
#include <functional>

namespace wearwise {

// Called on the calling thread about ten times a second, with the number of tasks done.
// It stops the work by throwing.
using Watch = std::function<void(std::size_t done)>;

using Task = std::function<void(std::size_t index)>;

// Runs tasks 0 to count - 1, each once. Every thread calls `make_task` once, so a task may own
// scratch state. The first exception stops all threads and is rethrown.
void run_tasks(std::size_t count, int workers, const std::function<Task()>& make_task,
               const Watch& watch);

// A loop that can run for more than a few milliseconds calls this, so that it can be stopped.
// It costs one reading of the clock, and does nothing outside run_tasks.
void checkpoint();

}  // namespace wearwise
