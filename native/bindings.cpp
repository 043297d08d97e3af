#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "anneal.hpp"
#include "partition.hpp"
#include "pricing.hpp"
#include "separation.hpp"

namespace nb = nanobind;
using namespace vendange;

namespace {

template <class T>
using Array = nb::ndarray<T const, nb::c_contig, nb::device::cpu>;

template <class T>
using Output = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <class T>
std::vector<T> copy(Array<T> const& array) {
    return {array.data(), array.data() + array.size()};
}

}  // namespace

NB_MODULE(_native, m) {
    auto const released = nb::call_guard<nb::gil_scoped_release>();

    // Inner loops count steps of about a nanosecond each.
    m.attr("STEPS_PER_WORK") = 1e9;

    nb::class_<Clock>(m, "Clock")
        .def(nb::init<double>())
        .def(
            "child", [](Clock const& parent) { return new Clock(infinity, &parent); },
            nb::keep_alive<0, 1>())
        .def("stop", &Clock::stop)
        .def("remaining", &Clock::remaining)
        .def("expired", &Clock::expired);

    using Integers = Array<std::int64_t>;
    nb::class_<Block>(m, "Block")
        .def("__init__", [](Block* self, Integers const& cost, Integers const& total,
                            Integers const& a, std::int64_t hopper, std::int64_t both_hoppers,
                            std::int64_t quota) {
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

    nb::class_<Memory>(m, "Memory").def(nb::init<int>()).def("remember", &Memory::remember);

    nb::class_<Priced>(m, "Priced")
        .def_ro("paths", &Priced::paths)
        .def_ro("costs", &Priced::costs)
        .def_ro("least", &Priced::least);

    nb::class_<Listing>(m, "Listing")
        .def_ro("complete", &Listing::complete)
        .def("__len__", [](Listing const& listing) { return listing.trips.size(); })
        .def("paths", [](Listing const& listing) {
            std::vector<std::vector<int>> paths;
            for (auto const& trip : listing.trips) paths.push_back(trip.nodes);
            return paths;
        });

    nb::class_<Pricing>(m, "Pricing")
        .def(
            "__init__",
            [](Pricing* self, Block const& block, Array<double> const& costs, bool selective,
               Memory const& memory, Envelope::Lanes const& a_prices,
               Envelope::Lanes const& b_prices, int envelope_cells, std::size_t most_labels,
               Clock const& clock) {
                new (self) Pricing(block, costs.data(), selective, memory,
                                   {{a_prices, b_prices}, envelope_cells, most_labels}, clock);
            },
            nb::arg(), nb::arg().noconvert(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
            nb::arg(), nb::arg(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(),
            nb::keep_alive<1, 5>(), nb::keep_alive<1, 10>())
        .def("rough", &Pricing::rough, released)
        .def("exact", &Pricing::exact, released)
        .def(
            "mark_useful_arcs",
            [](Pricing& pricing, double gap, Output<bool> const& useful) {
                return pricing.mark_useful_arcs(gap,
                                                reinterpret_cast<std::uint8_t*>(useful.data()));
            },
            nb::arg(), nb::arg().noconvert(), released)
        .def(
            "list",
            [](Pricing& pricing, int start, int end, double gap, std::size_t most_labels,
               std::size_t most_trips) {
                return pricing.list(start, end, {gap, most_labels, most_trips});
            },
            released)
        .def_prop_ro("steps", &Pricing::steps);

    m.def(
        "partition",
        [](Block const& block, std::vector<Listing const*> const& listings,
           std::vector<int> const& order, double gap, std::int64_t below, bool whole_front,
           std::int64_t most_steps, Clock const& clock) {
            Pool pool;
            for (std::size_t mode = 0; mode < listings.size(); ++mode)
                pool.at(mode) = listings[mode]->trips;
            auto found =
                partition(block, pool, order, {gap, below, whole_front, most_steps}, clock);
            return std::tuple{std::move(found.plans), found.complete, found.steps};
        },
        released);

    m.def(
        "reduce_costs",
        [](Array<double> const& costs, Array<double> const& gains, Array<double> const& duals,
           Array<bool> const& leaves, Array<bool> const& enters, Output<double> const& reduced) {
            reduce_costs(static_cast<int>(gains.size()), costs.data(), gains.data(),
                         {duals.data(), duals.size()}, leaves.data(), enters.data(),
                         reduced.data());
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());

    m.def("odd_sets", &odd_sets, released);

    m.def(
        "overloaded_sets",
        [](Integers const& loads, std::int64_t spare, std::int64_t capacity,
           std::vector<int> const& order, std::vector<Edge> const& edges, Clock const& clock) {
            std::vector<std::tuple<double, int, std::vector<int>>> found;
            for (auto& set : overloaded_sets(copy(loads), spare, capacity, order, edges, clock))
                found.emplace_back(set.violation, set.trips, std::move(set.rows));
            return found;
        },
        released);
}
