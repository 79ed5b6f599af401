#include <array>

#include "bindings.hpp"
#include "numerics/error.hpp"

#if defined(_MSC_VER) && defined(_M_X64)
#include <intrin.h>
#endif

namespace wearwise {
namespace {

bool has_avx2() {
#if defined(__GNUC__) && defined(__x86_64__)
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#elif defined(_MSC_VER) && defined(_M_X64)
  int registers[4];
  __cpuid(registers, 1);
  constexpr int kFmaAndOsSupport = (1 << 12) | (1 << 27);
  if ((registers[2] & kFmaAndOsSupport) != kFmaAndOsSupport || (_xgetbv(0) & 6) != 6) return false;
  __cpuidex(registers, 7, 0);
  return (registers[1] & (1 << 5)) != 0;
#else
  return false;
#endif
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
void translate(std::exception_ptr thrown) {
  static constexpr std::array kClasses = {"WearwiseError", "InputError", "UnsupportedError",
                                          "LimitError", "AccuracyError"};
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const char* const name = kClasses.at(static_cast<std::size_t>(error.status));
    py::set_error(py::module_::import("wearwise._errors").attr(name), error.what());
  }
}

void bind(py::module_& module) {
  py::register_local_exception_translator(translate);
  module.def("has_avx2", has_avx2);
  const auto fill = [&](const char* name, void (*bind_topic)(py::module_&)) {
    py::module_ submodule = module.def_submodule(name);
    bind_topic(submodule);
  };
  fill("studies", bind_studies);
  fill("degrading", bind_degrading);
  fill("parallel", bind_parallel);
  fill("fitting", bind_fitting);
  fill("control", bind_control);
  fill("forecast", bind_forecast);
  fill("worklist", bind_worklist);
}

}  // namespace
}  // namespace wearwise

// Each build of the core holds both entries, and Python calls the one that has the file's name.
PYBIND11_MODULE(_baseline, module) { wearwise::bind(module); }
PYBIND11_MODULE(_avx2, module) { wearwise::bind(module); }
