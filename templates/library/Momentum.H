// The water's velocity: its continuation into the dry cells nearby, and its convection.

#pragma once

#include "Surface.H"

namespace foamcouple
{

// A potential flow has u - iw analytic in x + iz, so one complex slope continues it across the surface.
// Cells further off than `layers` are left at rest.
class Extension
{
public:
    std::vector<int> layer; // 0 in the water

    explicit Extension(const Grid& grid) : layer(grid.nodes), grid_(grid) {}

    static constexpr int layers = 3;

    void follow(const Surface& surface)
    {
        for (auto& ring : rings_) ring.clear();
        for (label n = 0; n < grid_.nodes; ++n) layer[n] = surface.cells[n].wet ? 0 : layers + 1;
        for (int ring = 1; ring <= layers; ++ring)
        {
            for (label c = 0; c < grid_.cells; ++c)
            {
                if (layer[c] > ring && touches(c, ring - 1)) rings_[ring].push_back(c);
            }
            for (const label c : rings_[ring]) layer[c] = ring;
            grid_.share(layer);
        }
        for (label c = 0; c < grid_.cells; ++c)
        {
            if (layer[c] == 0 && touches(c, 1)) rings_[0].push_back(c);
        }
    }

    // The wet cells at the surface.
    const std::vector<label>& skin() const { return rings_[0]; }

    void operator()(Vecs& velocity) const
    {
        Vecs slope(grid_.nodes);
        for (label c = 0; c < grid_.cells; ++c)
        {
            if (layer[c] > 0) velocity[c] = {};
        }
        grid_.share(velocity);
        for (const label c : rings_[0])
        {
            double weights = 1e-100;
            for (const label side : grid_.sides[c])
            {
                const label n = grid_.faces[side].other(c);
                if (n < 0 || layer[n] > 0) continue;
                const Vec d = grid_.centres[n] - grid_.centres[c], change = velocity[n] - velocity[c];
                slope[c] += Vec{d.x*change.x - d.z*change.z, d.z*change.x + d.x*change.z};
                weights += dot(d, d);
            }
            slope[c] = slope[c]*(1/weights);
        }
        for (int ring = 1; ring <= layers; ++ring)
        {
            grid_.share(slope);
            for (const label c : rings_[ring]) continueInto(c, velocity, slope);
            grid_.share(velocity);
        }
    }

private:
    const Grid& grid_;
    std::array<std::vector<label>, layers + 1> rings_;

    bool touches(label c, int ring) const
    {
        for (const label side : grid_.sides[c])
        {
            const label n = grid_.faces[side].other(c);
            if (n >= 0 && layer[n] == ring) return true;
        }
        return false;
    }

    // `slope` is the derivative of (u, w) along x. No step may change a velocity by more than half itself.
    void continueInto(label c, Vecs& velocity, Vecs& slope) const
    {
        double weights = 0;
        for (const label side : grid_.sides[c])
        {
            const label n = grid_.faces[side].other(c);
            if (n < 0 || layer[n] != layer[c] - 1) continue;
            const Vec d = grid_.centres[c] - grid_.centres[n];
            const Vec change = slope[n]*d.x + Vec{slope[n].z, -slope[n].x}*d.z;
            const double weight = 1/dot(d, d), allowed = length(velocity[n])/2, asked = length(change);
            velocity[c] += (velocity[n] + change*(asked > allowed ? allowed/asked : 1))*weight;
            slope[c] += slope[n]*weight;
            weights += weight;
        }
        velocity[c] = velocity[c]*(1/weights);
        slope[c] = slope[c]*(1/weights);
    }
};

// The w of water that enters through an end wall, less that of the cell beside it: such that it brings no
// vorticity. Any w that was prescribed would miss the flow's own a little, and so feed a current.
inline double riseOfInflow(const Grid& grid, const Grid::Face& wall, const std::vector<Moments>& slopes)
{
    const Moments& own = slopes[wall.own];
    double shear = own.x.z; // du/dz on the cell's far face, where own.z.x is dw/dx
    for (const label side : grid.sides[wall.own])
    {
        const Grid::Face& f = grid.faces[side];
        if (f.nei >= 0 && std::abs(f.area.x) > std::abs(f.area.z)) shear = (slopes[f.own].x.z + slopes[f.nei].x.z)/2;
    }
    return wall.link.x*(2*own.x.z - own.z.x + 2*(shear - own.z.x));
}

// The change of velocity in one step by convection alone, in the wet cells.
//
// Flux and velocity are both taken halfway through the step, where the surface is. Taking one before the
// step and the other after it, as interFoam does, drives a current along the surface of a steep wave. Face
// values are QUICK's (Leonard 1979). Where the Courant number passes 1 the scheme turns implicit and upwind,
// so that a jet round a corner does not set the step.
//
// `swept` passes each face in a step at the old velocity, `push` is the change that the pressure is expected
// to make, and `inflow` is u on each face of the boundary.
inline Vecs convection
(
    const Grid& grid, const Extension& extend, const Vecs& velocity, const Vecs& push, const Scalars& swept,
    const Scalars& inflow
)
{
    Scalars courant(grid.nodes, 0.0), gentle(grid.nodes);
    std::vector<Moments> fits(grid.nodes);
    const auto isNear = [&](const Grid::Face& f) { return extend.layer[f.own] + extend.layer[f.nei] <= 3; };
    for (size_t i = 0; i < grid.faces.size(); ++i)
    {
        const Grid::Face& f = grid.faces[i];
        courant[f.own] += std::abs(swept[i]);
        if (f.nei < 0) continue;
        courant[f.nei] += std::abs(swept[i]);
        if (!isNear(f)) continue;
        const Vec weighted = f.link*(1/dot(f.link, f.link));
        fits[f.own].add(weighted, f.link);
        fits[f.nei].add(weighted, f.link);
    }
    for (label c = 0; c < grid.cells; ++c)
    {
        courant[c] /= 2*grid.volumes[c];
        gentle[c] = std::clamp(2 - courant[c], 0.0, 1.0);
        if (extend.layer[c] <= 1) fits[c] = fits[c].inverse();
    }
    grid.share(gentle);

    Vecs change = push, middle(grid.nodes), loss(grid.nodes);
    std::vector<Moments> slopes(grid.nodes); // the gradients of u and of w
    for (int pass = 0; pass < 3; ++pass)
    {
        extend(change);
        for (label n = 0; n < grid.nodes; ++n)
        {
            middle[n] = velocity[n] + change[n]*(1 - gentle[n]/2);
            slopes[n] = {};
            loss[n] = {};
        }
        for (label i = 0; i < grid.links; ++i)
        {
            const Grid::Face& f = grid.faces[i];
            if (!isNear(f)) continue;
            const Vec weighted = f.link*(1/dot(f.link, f.link)), step = middle[f.nei] - middle[f.own];
            slopes[f.own].add(step, weighted);
            slopes[f.nei].add(step, weighted);
        }
        for (label c = 0; c < grid.cells; ++c) slopes[c] = {fits[c](slopes[c].x), fits[c](slopes[c].z)};
        grid.share(slopes);
        const double halfStep = grid.mesh.time().deltaTValue()/2;
        for (size_t i = 0; i < grid.faces.size(); ++i)
        {
            const Grid::Face& f = grid.faces[i];
            if (f.nei < 0)
            {
                if (extend.layer[f.own] > 0) continue;
                Vec step = slopes[f.own](f.link);
                if (swept[i] < 0) step = {inflow[i - grid.links] - velocity[f.own].x, riseOfInflow(grid, f, slopes)};
                loss[f.own] += step*swept[i];
                continue;
            }
            if (extend.layer[f.own] > 0 && extend.layer[f.nei] > 0) continue;
            const double smooth = std::min(gentle[f.own], gentle[f.nei]);
            const double flux = swept[i] + smooth*halfStep*dot(f.area, f.between(change));
            const label up = flux > 0 ? f.own : f.nei;
            const Vec ahead = slopes[up](f.centre - grid.centres[up] + (f.centre - f.between(grid.centres)));
            const Vec value = middle[up] + (ahead + f.between(middle) - middle[up])*(smooth/2);
            loss[f.own] += (value - middle[f.own])*flux;
            loss[f.nei] -= (value - middle[f.nei])*flux;
        }
        for (label c = 0; c < grid.cells; ++c)
        {
            const double held = (1 - gentle[c]/2)*std::max(courant[c] - 0.5, 0.0);
            change[c] = (push[c] - loss[c]*(1/grid.volumes[c]) + change[c]*held)*(1/(1 + held));
        }
    }
    for (label c = 0; c < grid.cells; ++c) change[c] = extend.layer[c] > 0 ? Vec() : change[c] - push[c];
    return change;
}

}
