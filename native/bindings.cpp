#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "anneal.hpp"

namespace nb = nanobind;
using namespace vendange;

namespace {

template <class T>
using Array = nb::ndarray<T const, nb::c_contig, nb::device::cpu>;

template <class T>
std::vector<T> copy(Array<T> const& array) {
    return {array.data(), array.data() + array.size()};
}

}  // namespace

NB_MODULE(_native, m) {
    auto const released = nb::call_guard<nb::gil_scoped_release>();

    nb::class_<Clock>(m, "Clock")
        .def(nb::init<double>())
        .def("stop", &Clock::stop)
        .def("remaining", &Clock::remaining)
        .def("expired", &Clock::expired);

    using Integers = Array<std::int64_t>;
    nb::class_<Block>(m, "Block").def(
        "__init__", [](Block* self, Integers const& cost, Integers const& total, Integers const& a,
                       std::int64_t hopper, std::int64_t both_hoppers, std::int64_t quota) {
            int const bins = static_cast<int>(cost.shape(0) - a.size());
            new (self) Block{copy(cost), copy(total), copy(a), hopper, both_hoppers, quota, bins};
        });

    m.def(
        "anneal",
        [](Block const& block, std::vector<Route> const& start, std::int64_t moves, double hot,
           double cold, double seconds, std::uint64_t seed, Clock const& clock) {
            return anneal(block, start, {moves, hot, cold, seconds}, seed, clock);
        },
        released);
}
