// The decay of eddies that have left the bodies.
//
// Real eddies break up in three dimensions within a few turns. Plane ones last, merge and drive currents
// that grow for the whole run, so that no flow would ever repeat. Here vorticity decays with the time
// constant `life`, from three times `reach` off the bodies, and not at all within `reach`, where it forms:
//     omega -= omega (1 - exp(-interval dt/life)) clamp((r/reach - 1)/2, 0, 1),
// every `interval` steps, at the distance r (m) from the nearest body. The model is foamcouple's own.
//
// What it takes is summed over this solver's steps, for a unit density and span. With d the velocity that goes,
//     energy = integral (u - d/2).d dA   (m^4/s^2).
// No net flux of d crosses any section, so it holds no momentum, and acts through the pressure. Where it has no
// vorticity it is the gradient of one, whose impulse along x is the integral of z d.ds (m^3/s), anticlockwise round
// the water. On the bodies that is a load. Along the bed it is minus the depth times the fall of head along the flume.

#pragma once

#include "Islands.H"
#include "Porous.H"

namespace foamcouple
{

class Eddies
{
public:
    Eddies(const Grid& grid, const Foam::dictionary& settings, const Porous* porous)
    :
        grid_(grid), interval_(settings.get<label>("interval")), samples_(settings.get<label>("intervals")),
        decayExponent_(interval_*grid.mesh.time().deltaTValue()/settings.get<double>("life")),
        islands_(grid, samples_, 1 - std::exp(-samples_*decayExponent_)), decayFraction_(grid.cells)
    {
        Foam::List<Foam::vectorField> walls(Foam::Pstream::nProcs());
        const label bodies = grid.mesh.boundaryMesh().findPatchID("bodies");
        if (bodies >= 0) walls[Foam::Pstream::myProcNo()] = grid.mesh.boundaryMesh()[bodies].faceCentres();
        Foam::Pstream::allGatherList(walls);
        const double reach = settings.get<double>("reach");
        const double part = 1 - std::exp(-decayExponent_);
        for (label c = 0; c < grid.cells; ++c)
        {
            double nearest = Foam::sqr(porous ? std::min(3*reach, porous->distance(c)) : 3*reach);
            for (const auto& wall : walls)
            {
                for (const auto& face : wall)
                {
                    const Vec d = planar(face) - grid.centres[c];
                    nearest = std::min(nearest, dot(d, d));
                }
            }
            decayFraction_[c] = part*std::clamp((std::sqrt(nearest)/reach - 1)/2, 0.0, 1.0);
        }
    }

    // It is slow, so it is applied only every `interval` steps. A period has so many `intervals`.
    bool isDue() const { return grid_.stepNumber() % interval_ == 0; }

    // `velocity` is known on both sides of the surface.
    void decay(const Surface& surface, Vecs& velocity)
    {
        Scalars u(grid_.nodes), w(grid_.nodes), vorticity(grid_.cells);
        for (label n = 0; n < grid_.nodes; ++n) std::tie(u[n], w[n]) = std::pair(velocity[n].x, velocity[n].z);
        const auto all = [](label) { return true; };
        for (label c = 0; c < grid_.cells; ++c)
        {
            vorticity[c] = decayFraction_[c]*(grid_.gradient(c, u, all).z - grid_.gradient(c, w, all).x);
        }
        const Vecs decayed = streamFlow(grid_, surface, vorticity, [](label) { return 0.0; });
        const Vecs before = velocity;
        for (label c = 0; c < grid_.cells; ++c) velocity[c] -= decayed[c];
        islands_.decay(surface, velocity, grid_.stepNumber() % (interval_*samples_) == 0);
        count(before, velocity);
    }

    void save() const { islands_.save(); }

    // On this rank: the energy, and the impulse along the bed and along the bodies.
    const Foam::vector& taken() const { return taken_; }

private:
    const Grid& grid_;
    const label interval_, samples_;
    const double decayExponent_; // interval dt/life
    Islands islands_;
    Scalars decayFraction_;      // the part of each cell's vorticity that goes in an interval
    Foam::vector taken_ = Foam::Zero;

    void count(const Vecs& before, const Vecs& after)
    {
        const auto& patches = grid_.mesh.boundaryMesh();
        const label bed = patches.findPatchID("bed"), bodies = patches.findPatchID("bodies");
        const double span = grid_.mesh.bounds().span().y();
        for (label c = 0; c < grid_.cells; ++c)
        {
            taken_[0] += dot(before[c] + after[c], before[c] - after[c])*grid_.volumes[c]/(2*span);
        }
        for (size_t i = grid_.links; i < grid_.faces.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            if (f.patch != bed && f.patch != bodies) continue;
            taken_[f.patch == bed ? 1 : 2] += f.centre.z*cross(f.area, before[f.own] - after[f.own])/span;
        }
    }
};

}
