// A triangle, cut into the parts that lie in each cell of the grid.

#pragma once

#include "Grid.H"

namespace basin
{

// A convex one. Each of a cell's six faces can add a corner to a triangle.
struct Polygon
{
    int count = 0;
    std::array<Vec, 12> corner;

    std::pair<double, double> range(int a) const
    {
        double low = corner[0][a], high = low;
        for (int n = 1; n < count; ++n) low = std::min(low, corner[n][a]), high = std::max(high, corner[n][a]);
        return {low, high};
    }

    // Into what lies under a plane across an axis, and what over (Sutherland & Hodgman 1974).
    void split(int a, double plane, Polygon& under, Polygon& over) const
    {
        under.count = over.count = 0;
        for (int n = 0; n < count; ++n)
        {
            const Vec &from = corner[n], &to = corner[n + 1 < count ? n + 1 : 0];
            (from[a] < plane ? under : over).add(from);
            if ((from[a] < plane) == (to[a] < plane)) continue;
            Vec cut = from + (to - from)*((plane - from[a])/(to[a] - from[a]));
            cut[a] = plane;
            under.add(cut);
            over.add(cut);
        }
    }

    // Its area times its normal, and its centroid.
    std::pair<Vec, Vec> measure() const
    {
        Vec area, moment;
        double size = 0;
        for (int n = 2; n < count; ++n)
        {
            const Vec part = cross(corner[n - 1] - corner[0], corner[n] - corner[0])*0.5;
            const double own = length(part);
            area += part;
            moment += (corner[0] + corner[n - 1] + corner[n])*(own/3);
            size += own;
        }
        return {area, size > 0 ? moment*(1/size) : corner[0]};
    }

private:
    void add(const Vec& point) { if (count < int(corner.size())) corner[count++] = point; }
};

// What lies before the grid along one axis is visited too, with the index before its first cell's.
template<int a = 0, class Visit> void clip(const Grid& grid, const Polygon& polygon, Visit& visit, Index at = {})
{
    if constexpr (a == 3) visit(polygon, at);
    else
    {
        const auto [low, high] = polygon.range(a);
        Polygon under, over[2];
        const Polygon* rest = &polygon;
        for (at[a] = grid.locate(a, low); at[a] < grid.inside.high[a]; ++at[a])
        {
            const double plane = grid.edge[a][at[a] + 1];
            if (high <= plane) return clip<a + 1>(grid, *rest, visit, at);
            rest->split(a, plane, under, over[at[a] & 1]);
            rest = &over[at[a] & 1];
            clip<a + 1>(grid, under, visit, at);
        }
    }
}

// The points at which the lines through the cells' centres, along each axis, pass through a triangle. `visit` gets the
// axis, the face between the two centres on either side, and the point.
template<class Visit> void pierce(const Grid& grid, const Polygon& triangle, Visit visit)
{
    const auto& [p, q, r] = std::tie(triangle.corner[0], triangle.corner[1], triangle.corner[2]);
    const Vec normal = cross(q - p, r - p);
    const auto after = [&](int a, double coordinate)
    {
        const auto first = grid.centre[a].begin();
        return int(std::lower_bound(first + grid.inside.low[a], first + grid.inside.high[a], coordinate) - first);
    };
    for (int a = 0; a < 3; ++a)
    {
        if (std::abs(normal[a]) <= 1e-9*length(normal)) continue;
        const int b = (a + 1) % 3, c = (a + 2) % 3;
        const auto [lowB, highB] = triangle.range(b);
        const auto [lowC, highC] = triangle.range(c);
        Index at;
        for (at[b] = after(b, lowB); at[b] < grid.inside.high[b] && grid.centre[b][at[b]] <= highB; ++at[b])
        for (at[c] = after(c, lowC); at[c] < grid.inside.high[c] && grid.centre[c][at[c]] <= highC; ++at[c])
        {
            Vec point;
            point[b] = grid.centre[b][at[b]];
            point[c] = grid.centre[c][at[c]];
            const auto share = [&](const Vec& from, const Vec& to) { return cross(from - point, to - point)[a]/normal[a]; };
            const double ofP = share(q, r), ofQ = share(r, p), ofR = share(p, q);
            if (std::min({ofP, ofQ, ofR}) < -1e-9) continue;
            point[a] = ofP*p[a] + ofQ*q[a] + ofR*r[a];
            at[a] = after(a, point[a]);
            if (grid.joins(a, at[a])) visit(a, at, point);
        }
    }
}

}
