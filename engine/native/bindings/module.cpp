#include "bindings.hpp"
#include "dense/tiles.hpp"
#include "joins/join.hpp"

using namespace joininfer;

NB_MODULE(_native, m) {
  // Errors keep frames, and so tables, alive until the interpreter exits. That is no leak.
  nb::set_leak_warnings(false);
  nb::exception<OverLimit>(m, "OverLimit");
  nb::exception<OutOfRange>(m, "OutOfRange");
  nb::exception<TooManySteps>(m, "TooManySteps");
  nb::exception<Cancelled>(m, "Cancelled");

  nb::class_<Context>(m, "Context")
      .def("__init__",
           [](Context* self, size_t memory_limit, int threads, nb::callable report) {
             new (self) Context(memory_limit, threads, [report] {
               nb::gil_scoped_acquire held;
               if (PyErr_CheckSignals()) throw nb::python_error();
               report();
             });
           })
      .def_prop_ro("spent", &Context::spent)
      .def_prop_ro("held", [](const Context& context) { return context.memory->held(); })
      .def("cancel", &Context::cancel);

  m.def("instruction_sets", &instruction_sets);
  m.def("use_instruction_set", &use_instruction_set);
  bind_text(m), bind_tables(m), bind_descent(m), bind_vectors(m), bind_auto(m);
}
