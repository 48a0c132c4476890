// The module joininfer._native: its exceptions, the context, and the calls that bind all else.
#include "bindings.hpp"
#include "bounds.hpp"
#include "joins/join.hpp"
#include "runtime/vectorised.hpp"
#include "temporal.hpp"

using namespace joininfer;

NB_MODULE(_native, module) {
  // A Python exception keeps its frames, and so their tables, alive until the interpreter exits. That is no leak.
  nb::set_leak_warnings(false);
  nb::exception<OverLimit>(module, "OverLimit");
  nb::exception<OutOfRange>(module, "OutOfRange");
  nb::exception<TooManySteps>(module, "TooManySteps");
  nb::exception<Cancelled>(module, "Cancelled");

  nb::class_<Context>(module, "Context", nb::is_weak_referenceable())
      .def("__init__",
           [](Context* self, size_t memory_limit, int threads, nb::callable report) {
             const auto poll = [report] {
               nb::gil_scoped_acquire held;
               if (PyErr_CheckSignals()) throw nb::python_error();  // Ctrl-C
               report();
             };
             new (self) Context(memory_limit, threads, poll);
           })
      .def_prop_ro("spent", &Context::spent)
      .def_prop_ro("held", [](const Context& context) { return context.memory->held(); })
      .def("charge", [](Context& context, double bytes) { context.memory->charge(bytes); })
      .def("give_up_threads", &Context::give_up_threads)
      .def("close", &Context::close, ReleaseGil())
      .def("cancel", &Context::cancel);

  module.def("instruction_sets", &instruction_sets);
  module.def("use_instruction_set", &use_instruction_set);

  bind_text(module);
  bind_tables(module);
  bind_descent(module);
  bind_vectors(module);
  bind_problems(module);
  bind_trees(module);
  bind_expected_counts(module);
  bind_kept_messages(module);
  bind_counting(module);
  bind_bounds(module);
  bind_optimum(module);
  bind_search(module);
  bind_streaming(module);
  bind_temporal(module);
}
