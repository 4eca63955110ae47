// The water's velocity: its continuation into the dry cells nearby, and its convection.

#pragma once

#include "Limiters.H"
#include "Surface.H"
#include "Sweeps.H"

namespace foamcouple
{

// A potential flow has u - iw analytic in x + iz, so one complex slope continues it across the surface:
//     u(d) = u + d_x du/dx + d_z dw/dx,    w(d) = w + d_x dw/dx - d_z du/dx.
// Cells further off than `layers` are left at rest.
class Extension
{
public:
    std::vector<int> layer; // 0 in the water

    Extension(const Grid& grid, Limiters& limiters) : layer(grid.nodes), grid_(grid), limiters_(limiters) {}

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
            grid_.exchangeHalo(layer);
        }
        for (label c = 0; c < grid_.cells; ++c)
        {
            if (layer[c] == 0 && touches(c, 1)) rings_[0].push_back(c);
        }
    }

    bool touches(label c, int ring) const
    {
        for (const label n : grid_.neighbours[c])
        {
            if (n >= 0 && layer[n] == ring) return true;
        }
        return false;
    }

    // The wet cells at the surface.
    const std::vector<label>& surfaceCells() const { return rings_[0]; }

    void operator()(Vecs& velocity) const
    {
        Vecs slope(grid_.nodes);
        for (label c = 0; c < grid_.cells; ++c)
        {
            if (layer[c] > 0) velocity[c] = {};
        }
        grid_.exchangeHalo(velocity);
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
            grid_.exchangeHalo(slope);
            for (const label c : rings_[ring]) continueInto(c, velocity, slope);
            grid_.exchangeHalo(velocity);
        }
    }

private:
    const Grid& grid_;
    Limiters& limiters_;
    std::array<std::vector<label>, layers + 1> rings_;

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
            if (asked > allowed && (asked - allowed)*grid_.mesh.time().deltaTValue() > Limiters::noticeable*length(d))
            {
                limiters_.mark(Limiters::extension, c);
            }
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
inline double verticalInflow(const Grid& grid, const Grid::Face& wall, const std::vector<Matrix2>& slopes)
{
    const Matrix2& own = slopes[wall.own];
    double shear = own.x.z; // du/dz on the cell's far face, where own.z.x is dw/dx
    for (const label side : grid.sides[wall.own])
    {
        const Grid::Face& f = grid.faces[side];
        if (f.nei >= 0 && std::abs(f.area.x) > std::abs(f.area.z)) shear = (slopes[f.own].x.z + slopes[f.nei].x.z)/2;
    }
    return wall.link.x*(2*own.x.z - own.z.x + 2*(shear - own.z.x));
}

// Past this, three passes may not hold QUICK's correction in a skew cell, so only a part of it is made.
constexpr double maxQuickCourant = 5;

// (1 + theta U) x = b, where U x is the upwind convection of x in a step. It has to be solved only roughly.
inline Sweeps upwindMatrix(const Grid& grid, const Scalars& swept, const Scalars& theta)
{
    Sweeps matrix(grid, 0.01);
    std::fill(matrix.diagonal.begin(), matrix.diagonal.end(), 1.0);
    for (label i = 0; i < grid.links; ++i)
    {
        const Grid::Face& f = grid.faces[i];
        const label down = swept[i] > 0 ? f.nei : f.own;
        (down == f.own ? matrix.inOwn : matrix.inNei)[i] = theta[down]*std::abs(swept[i])/grid.volumes[down];
    }
    return matrix;
}

// The change of velocity in one step by convection alone, in the wet cells:
//     change = -(dt/V) sum phi (u_f - u)   (m/s), with phi out of the cell and relative to the mesh.
//
// Flux and velocity are both taken halfway through the step, where the surface is. Taking one before the
// step and the other after it, as interFoam does, drives a current along the surface of a steep wave. Face
// values are QUICK's (Leonard 1979).
//
// The small cells at a corner must not set the step. So the velocity is taken a part theta = max(1/2, 1 - 1/Co)
// into the step, and each pass corrects its defect by an implicit upwind solution (Khosla & Rubin 1974). A fast
// cell starts from no change, so that a steady jet is kept exactly, however few the passes. At the surface, where
// the mesh cannot hold a jet, the face values turn upwind as clamp(2 - Co, 0, 1) falls. Anywhere, the flux is moved on
// to the middle of the step only by that weight, in which Co is at least twice that of the pressure's increment:
// as the flow round a corner reverses, a cell may be still and yet be pushed by many times its size.
//
// `swept` is the volume that passes each face in a step at the old velocity, `pressureIncrement` is the change
// that the pressure is expected to make, and `inflow` is u on each face of the boundary.
inline Vecs convection
(
    const Grid& grid, Limiters& limiters, const Extension& extend, const Vecs& velocity,
    const Vecs& pressureIncrement, const Scalars& swept, const Scalars& inflow
)
{
    const double dt = grid.mesh.time().deltaTValue();
    Scalars courant(grid.nodes, 0.0), pushed(grid.nodes, 0.0), explicitWeight(grid.nodes);
    std::vector<Matrix2> inverses(grid.nodes);
    const auto isNear = [&](const Grid::Face& f) { return extend.layer[f.own] + extend.layer[f.nei] <= 3; };
    for (size_t i = 0; i < grid.faces.size(); ++i)
    {
        const Grid::Face& f = grid.faces[i];
        courant[f.own] += std::abs(swept[i]);
        pushed[f.own] += dt*std::abs(dot(f.area, pressureIncrement[f.own]));
        if (f.nei < 0) continue;
        courant[f.nei] += std::abs(swept[i]);
        pushed[f.nei] += dt*std::abs(dot(f.area, pressureIncrement[f.nei]));
        if (!isNear(f)) continue;
        const Vec weighted = f.link*(1/dot(f.link, f.link));
        inverses[f.own].add(weighted, f.link);
        inverses[f.nei].add(weighted, f.link);
    }
    Scalars theta(grid.nodes), quickWeight(grid.nodes);
    std::vector<label> fast;
    Vecs change(grid.nodes);
    for (label c = 0; c < grid.cells; ++c)
    {
        courant[c] /= 2*grid.volumes[c];
        quickWeight[c] = std::clamp(2 - courant[c], 0.0, 1.0);
        theta[c] = 1 - quickWeight[c]/2;
        const double ahead = std::max(courant[c], pushed[c]/grid.volumes[c]);
        explicitWeight[c] = std::clamp(2 - ahead, 0.0, 1.0);
        change[c] = pressureIncrement[c]*std::clamp(2 - 2*courant[c], 0.0, 1.0);
        if (extend.layer[c] <= 1) inverses[c] = inverses[c].inverse();
        if (courant[c] < 0.5 || extend.layer[c] > 0) continue;
        fast.push_back(c);
        if (!extend.touches(c, 1))
        {
            quickWeight[c] = std::min(maxQuickCourant/courant[c], 1.0);
            theta[c] = std::max(0.5, 1 - 1/courant[c]);
        }
        else if (courant[c] > 1) limiters.mark(Limiters::upwind, c);
    }
    for (Scalars* values : {&explicitWeight, &theta, &quickWeight}) grid.exchangeHalo(*values);
    const Sweeps upwind = upwindMatrix(grid, swept, theta);

    Vecs midStep(grid.nodes), outflow(grid.nodes);
    std::vector<Matrix2> slopes(grid.nodes); // the gradients of u and of w
    for (int pass = 0; pass < 3; ++pass)
    {
        extend(change);
        for (label n = 0; n < grid.nodes; ++n)
        {
            midStep[n] = velocity[n] + change[n]*theta[n];
            slopes[n] = {};
            outflow[n] = {};
        }
        for (label i = 0; i < grid.links; ++i)
        {
            const Grid::Face& f = grid.faces[i];
            if (!isNear(f)) continue;
            const Vec weighted = f.link*(1/dot(f.link, f.link)), step = midStep[f.nei] - midStep[f.own];
            slopes[f.own].add(step, weighted);
            slopes[f.nei].add(step, weighted);
        }
        for (label c = 0; c < grid.cells; ++c) slopes[c] = {inverses[c](slopes[c].x), inverses[c](slopes[c].z)};
        grid.exchangeHalo(slopes);
        for (size_t i = 0; i < grid.faces.size(); ++i)
        {
            const Grid::Face& f = grid.faces[i];
            if (f.nei < 0)
            {
                if (extend.layer[f.own] > 0) continue;
                Vec step = slopes[f.own](f.link);
                if (swept[i] < 0) step = {inflow[i - grid.links] - velocity[f.own].x, verticalInflow(grid, f, slopes)};
                outflow[f.own] += step*swept[i];
                continue;
            }
            if (extend.layer[f.own] > 0 && extend.layer[f.nei] > 0) continue;
            const double faceWeight = std::min(explicitWeight[f.own], explicitWeight[f.nei]);
            const double flux = swept[i] + faceWeight*dt/2*dot(f.area, f.between(change));
            const label up = flux > 0 ? f.own : f.nei;
            const Vec ahead = slopes[up](f.centre - grid.centres[up] + (f.centre - f.between(grid.centres)));
            const Vec rise = (ahead + f.between(midStep) - midStep[up])*0.5;
            const Vec value = midStep[up] + rise*std::min(quickWeight[f.own], quickWeight[f.nei]);
            outflow[f.own] += (value - midStep[f.own])*flux;
            outflow[f.nei] -= (value - midStep[f.nei])*flux;
        }
        Vecs& defect = outflow;
        for (label c = 0; c < grid.cells; ++c)
        {
            defect[c] = extend.layer[c] > 0 ? Vec() : pressureIncrement[c] - outflow[c]*(1/grid.volumes[c]) - change[c];
        }
        upwind.solve(fast, Vecs(defect), defect);
        for (label c = 0; c < grid.cells; ++c) change[c] += defect[c];
    }
    for (label c = 0; c < grid.cells; ++c) change[c] = extend.layer[c] > 0 ? Vec() : change[c] - pressureIncrement[c];
    return change;
}

}
