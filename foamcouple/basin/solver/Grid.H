// A staggered Cartesian grid with any spacing (Harlow & Welch 1965). Each rank has a slab of it along x.
//
// Axes 0, 1 and 2 are x, y and z. An array has two ghost cells at both ends of each, and z runs fastest, so that a
// column of cells is contiguous. A face has the index of the cell on its high side.

#pragma once

#include "Message.H"

#include <algorithm>
#include <array>
#include <cmath>

// For the loops over all cells: the processor's widest usual instructions are chosen when the program starts.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define WIDE
#endif

namespace basin
{

struct Vec
{
    double v[3] = {0, 0, 0};

    double& operator[](int a) { return v[a]; }
    double operator[](int a) const { return v[a]; }
    Vec operator+(const Vec& o) const { return {v[0] + o[0], v[1] + o[1], v[2] + o[2]}; }
    Vec operator-(const Vec& o) const { return {v[0] - o[0], v[1] - o[1], v[2] - o[2]}; }
    Vec operator*(double s) const { return {v[0]*s, v[1]*s, v[2]*s}; }
    void operator+=(const Vec& o) { *this = *this + o; }
};

inline double dot(const Vec& a, const Vec& b) { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2]; }
inline double length(const Vec& a) { return std::sqrt(dot(a, a)); }

inline Vec cross(const Vec& a, const Vec& b)
{
    return {a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]};
}

using Field = std::vector<float>;
using Faces = std::array<Field, 3>;
using Index = std::array<int, 3>;

// The cells from `low` up to, but not with, `high`.
struct Box
{
    Index low = {}, high = {};

    bool isEmpty() const { return low[0] >= high[0] || low[1] >= high[1] || low[2] >= high[2]; }
    bool holds(int a, int m) const { return low[a] <= m && m < high[a]; }
    bool holds(const Index& at) const { return holds(0, at[0]) && holds(1, at[1]) && holds(2, at[2]); }

    Box grown(int by) const
    {
        return {{low[0] - by, low[1] - by, low[2] - by}, {high[0] + by, high[1] + by, high[2] + by}};
    }

    Box within(const Box& other) const
    {
        Box box;
        for (int a = 0; a < 3; ++a)
        {
            box.low[a] = std::max(low[a], other.low[a]);
            box.high[a] = std::min(high[a], other.high[a]);
        }
        return box;
    }
};

class Grid
{
public:
    static constexpr int ghosts = 2;

    std::array<Doubles, 3> lines;               // of the whole grid (m)
    std::array<Doubles, 3> edge, centre, width; // of this rank's cells
    std::array<Doubles, 3> gap;                 // from the centre of the cell before
    Index size, stride;
    int cells, columns;
    std::vector<int> slabs; // each rank's first cell along x, and then the number of all
    int offset;             // what turns this rank's index along x into the whole grid's
    Box own, inside;        // `inside` has the ghosts that are other ranks' cells too

    explicit Grid(const Message& setup) : lines{setup.list("x"), setup.list("y"), setup.list("z")}
    {
        const int whole = lines[0].size() - 1, rank = ranks::own();
        for (int r = 0; r <= ranks::count(); ++r) slabs.push_back(long(whole)*r/ranks::count());
        offset = slabs[rank] - ghosts;
        for (int a = 0; a < 3; ++a)
        {
            const int all = lines[a].size() - 1, first = a ? -ghosts : offset;
            size[a] = (a ? all : slabs[rank + 1] - slabs[rank]) + 2*ghosts;
            own.low[a] = ghosts;
            own.high[a] = size[a] - ghosts;
            inside.low[a] = std::max(-first, 0);
            inside.high[a] = std::min(all - first, size[a]);
            for (int m = first; m <= first + size[a]; ++m)
            {
                const int nearest = std::clamp(m, 0, all - 1);
                edge[a].push_back(lines[a][nearest] + (m - nearest)*(lines[a][nearest + 1] - lines[a][nearest]));
            }
            for (int m = 0; m < size[a]; ++m)
            {
                centre[a].push_back((edge[a][m] + edge[a][m + 1])/2);
                width[a].push_back(edge[a][m + 1] - edge[a][m]);
                gap[a].push_back(m ? centre[a][m] - centre[a][m - 1] : width[a][m]);
            }
        }
        stride = {size[1]*size[2], size[2], 1};
        columns = size[0]*size[1];
        cells = columns*size[2];
    }

    int cell(const Index& at) const { return at[0]*stride[0] + at[1]*stride[1] + at[2]; }
    Index index(int c) const { return {c/stride[0], c/stride[1] % size[1], c % stride[1]}; }
    int column(int i, int j) const { return i*size[1] + j; }
    int column(const Index& at) const { return column(at[0], at[1]); }
    Vec position(const Index& at) const { return {centre[0][at[0]], centre[1][at[1]], centre[2][at[2]]}; }
    double area(int a, const Index& at) const
    {
        return width[(a + 1) % 3][at[(a + 1) % 3]]*width[(a + 2) % 3][at[(a + 2) % 3]];
    }

    // The cell that holds a coordinate. Beyond the cells `inside`, it is the first one out.
    int locate(int a, double coordinate) const
    {
        const auto first = edge[a].begin();
        return std::upper_bound(first + inside.low[a], first + inside.high[a] + 1, coordinate) - first - 1;
    }

    // Whether a face has a cell of the grid on both sides.
    bool joins(int a, int m) const { return inside.low[a] < m && m < inside.high[a]; }

    // The faces across an axis that bound this rank's cells.
    Box faces(int a) const
    {
        Box box = own;
        ++box.high[a];
        return box;
    }

    template<class Visit> void each(const Box& box, Visit visit) const
    {
        for (int i = box.low[0]; i < box.high[0]; ++i)
        for (int j = box.low[1]; j < box.high[1]; ++j)
        for (int k = box.low[2]; k < box.high[2]; ++k) visit(cell({i, j, k}), Index{i, j, k});
    }

    template<class Visit> void eachColumn(const Box& box, Visit visit) const
    {
        for (int i = box.low[0]; i < box.high[0]; ++i)
        for (int j = box.low[1]; j < box.high[1]; ++j) visit(i, j);
    }

    // For an array of cells, or of columns.
    template<class T> void exchange(std::vector<T>& values) const
    {
        const size_t halo = ghosts*values.size()/size[0];
        ranks::exchange({&values}, halo, halo);
    }

    void exchange(Faces& values) const
    {
        ranks::exchange({&values[0], &values[1], &values[2]}, ghosts*stride[0], ghosts*stride[0]);
    }

    // On the first rank, that of the whole grid, with ghosts along y and z alone.
    template<class T> Bytes gathered(const std::vector<T>& values) const
    {
        const size_t halo = ghosts*values.size()/size[0];
        const auto at = [&](size_t index) { return reinterpret_cast<const char*>(values.data() + index); };
        return ranks::gathered(Bytes(at(halo), at(values.size() - halo)));
    }

    template<class T> void scatter(const std::vector<T>& whole, std::vector<T>& values) const
    {
        const size_t slice = values.size()/size[0];
        if (whole.size() != slice*slabs.back()) throw std::runtime_error("A stored field is of another grid");
        std::copy(&whole[0] + (offset + inside.low[0])*slice, &whole[0] + (offset + inside.high[0])*slice,
                  &values[inside.low[0]*slice]);
    }

    // From a value for each column of the whole grid. Ghosts take the nearest.
    Doubles byColumn(const Doubles& whole) const
    {
        const int across = size[1] - 2*ghosts;
        Doubles values(columns);
        eachColumn({{}, size}, [&](int i, int j)
        {
            const int x = std::clamp(i + offset, 0, slabs.back() - 1), y = std::clamp(j - ghosts, 0, across - 1);
            values[column(i, j)] = whole.at(x*across + y);
        });
        return values;
    }

    Field field(float value = 0) const { return Field(cells, value); }
    Faces onFaces(float value = 0) const { return {field(value), field(value), field(value)}; }
};

}
