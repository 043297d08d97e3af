#include <nanobind/nanobind.h>

#include "clock.hpp"

namespace nb = nanobind;
using namespace vendange;

NB_MODULE(_native, m) {
    nb::class_<Clock>(m, "Clock")
        .def(nb::init<double>())
        .def("stop", &Clock::stop)
        .def("remaining", &Clock::remaining)
        .def("expired", &Clock::expired);
}
