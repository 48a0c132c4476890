// A factor as Python hands it over: a dense array, or a pair of arrays (states, values).
#pragma once

#include "bindings.hpp"
#include "tables/table.hpp"

namespace joininfer {

// The buffer protocol costs a fifth of a DLPack import, which tells on models of many small factors.
class ArrayView {
 public:
  ArrayView() = default;
  ArrayView(const ArrayView&) = delete;
  ~ArrayView() {
    if (view_.obj) PyBuffer_Release(&view_);
  }

  // Returns the number of entries.
  size_t open(nb::handle array) {
    if (PyObject_GetBuffer(array.ptr(), &view_, PyBUF_C_CONTIGUOUS)) throw nb::python_error();
    if (view_.itemsize != 8) throw std::invalid_argument("an array must have 64-bit entries");
    return size_t(view_.len) / 8;
  }
  template <class T>
  const T* data() const {
    return static_cast<const T*>(view_.buf);
  }

 private:
  Py_buffer view_{};
};

// Made and destroyed with the GIL held; usable without it.
class FactorView {
 public:
  FactorView(const Axes& axes, nb::handle table) : axes_(axes), is_sparse_(nb::isinstance<nb::tuple>(table)) {
    count_ = values_.open(is_sparse_ ? nb::object(table[1]) : nb::borrow(table));
    if (is_sparse_ ? states_.open(nb::object(table[0])) != count_ * axes.size() : double(count_) != dense_size(axes))
      throw std::invalid_argument("a table does not have the size of its scope");
  }

  Listing listing(Context& context) const {
    return is_sparse_ ? list_rows(context, axes_, states_.data<int64_t>(), values_.data<double>(), count_)
                      : list_entries(context, axes_, values_.data<double>(), false);
  }

  Dense dense(Context& context) const {
    if (is_sparse_) return densify(context, listing(context));
    Dense table(context, axes_, false);
    std::copy_n(values_.data<double>(), count_, table.values.data());
    return table;
  }

 private:
  const Axes& axes_;
  const bool is_sparse_;
  ArrayView states_, values_;
  size_t count_;
};

}  // namespace joininfer
