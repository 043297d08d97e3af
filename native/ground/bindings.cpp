#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "all_pairs.hpp"
#include "turns.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace vendange::ground;

namespace {

template <class T, nb::ssize_t... shape>
using Array = nb::ndarray<T const, nb::shape<shape...>, nb::c_contig, nb::device::cpu>;

using Numbers = Array<std::int64_t, -1>;

template <class T>
using Made = nb::ndarray<nb::numpy, T>;

// An array that Python owns.
template <class T>
Made<T> make(std::initializer_list<std::size_t> shape) {
    std::size_t size = 1;
    for (auto const each : shape) size *= each;
    T* const data = new T[size]();
    return {data, shape,
            nb::capsule(data, [](void* own) noexcept { delete[] static_cast<T*>(own); })};
}

void expect(bool holds) {
    if (!holds) throw std::invalid_argument("the arrays do not match");
}

Point point(Array<double, -1, 2> const& points, std::size_t k) {
    return {points(k, 0), points(k, 1)};
}

Pose pose(Array<double, -1, 3> const& poses, std::size_t k) {
    return {poses(k, 0), poses(k, 1), poses(k, 2)};
}

Made<bool> holds(Space const& space, Array<double, -1, 2> points) {
    auto found = make<bool>({points.shape(0)});
    for (std::size_t k = 0; k < points.shape(0); ++k)
        found.data()[k] = space.holds(point(points, k));
    return found;
}

Made<bool> fits(Space const& space, Array<double, -1, 2> points, Numbers line, std::size_t lines) {
    expect(line.shape(0) == points.shape(0));
    auto found = make<bool>({lines});
    for (std::size_t k = 0; k < points.shape(0); ++k) {
        expect(static_cast<std::size_t>(line(k)) < lines);
        bool& so_far = found.data()[line(k)];
        if (k == 0 || line(k) != line(k - 1))
            so_far = space.holds(point(points, k));
        else
            so_far = so_far && space.keeps({point(points, k - 1), point(points, k)});
    }
    return found;
}

auto curves(Space const& space, Array<double, -1, 3> start, Array<double, -1, 3> finish,
            Array<double, -1, -1, 2> leads, Array<double, -1, 2> blind,
            Array<double, -1> most_turning, Steering steering, std::size_t count) {
    std::size_t const drives = start.shape(0);
    expect(finish.shape(0) == drives && leads.shape(0) == drives && blind.shape(0) == drives &&
           most_turning.shape(0) == drives && count > 0);
    std::vector<std::pair<std::size_t, Curve>> found;
    {
        nb::gil_scoped_release released;
        std::vector<AtEnds> own(leads.shape(1));
        for (std::size_t k = 0; k < drives; ++k) {
            for (std::size_t j = 0; j < own.size(); ++j) own[j] = {leads(k, j, 0), leads(k, j, 1)};
            Drive const drive{
                pose(start, k), pose(finish, k), own, {blind(k, 0), blind(k, 1)}, most_turning(k)};
            for (Curve const& curve : shortest_curves(drive, steering, space, count))
                found.emplace_back(k, curve);
        }
    }
    auto drive = make<std::int64_t>({found.size()});
    auto lengths = make<double>({found.size(), Curve::pieces});
    auto curvatures = make<double>({found.size(), Curve::pieces});
    for (std::size_t k = 0; k < found.size(); ++k) {
        drive.data()[k] = found[k].first;
        std::ranges::copy(found[k].second.lengths, lengths.data() + k * Curve::pieces);
        std::ranges::copy(found[k].second.curvatures, curvatures.data() + k * Curve::pieces);
    }
    return std::tuple(drive, lengths, curvatures);
}

Made<double> all_pairs(std::size_t nodes, Numbers from, Numbers to, Array<double, -1> weights,
                       Numbers sources, Numbers targets) {
    expect(from.size() == weights.size() && to.size() == weights.size());
    auto const view = [](Numbers const& numbers) {
        return std::span(numbers.data(), numbers.size());
    };
    for (auto const& numbers : {from, to, sources, targets})
        for (std::size_t const node : view(numbers)) expect(node < nodes);
    std::vector<std::vector<Edge>> leaving(nodes);
    for (std::size_t k = 0; k < weights.size(); ++k)
        leaving[from(k)].push_back({static_cast<int>(to(k)), weights(k)});
    auto found = make<double>({sources.size(), targets.size()});
    {
        nb::gil_scoped_release released;
        AllPairs(std::move(leaving))
            .between(view(sources), view(targets), {found.data(), found.size()});
    }
    return found;
}

}  // namespace

NB_MODULE(_native, m) {
    m.def("all_pairs", &all_pairs);

    nb::class_<Area>(m, "Area").def("__init__", [](Area* area, Array<double, -1, 2, 2> edges) {
        std::vector<Step> steps(edges.shape(0));
        for (std::size_t k = 0; k < steps.size(); ++k)
            steps[k] = {{edges(k, 0, 0), edges(k, 0, 1)}, {edges(k, 1, 0), edges(k, 1, 1)}};
        new (area) Area(std::move(steps));
    });

    nb::class_<Steering>(m, "Steering")
        .def(nb::init<double, bool, double, double>(), "radius"_a, "reversing"_a, "shortest_move"_a,
             "sag"_a);

    using Areas = std::vector<Area const*>;
    nb::class_<Space>(m, "Space")
        .def(nb::init<Areas, Areas>(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
        .def("holds", &holds)
        .def("fits", &fits)
        .def("curves", &curves, "start"_a, "finish"_a, "leads"_a, "blind"_a, "most_turning"_a,
             "steering"_a, "count"_a);
}
