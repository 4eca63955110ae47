// One step of water under a sharp surface, in the order in which interFoam asks for its parts.
//
// A cell is either wet or dry, and none has the density of a mixture. On a link from one to the other, the
// pressure equation has the mass of water and of air that lie along it, and p_rgh jumps by the difference
// in density times g z where the surface cuts it (the ghost fluid method; Vukcevic, Jasak & Gatin 2017).
// The air only carries pressure: its flux has inertia, but no convection and no viscosity. U is the water's
// velocity everywhere.
//
// With p_rgh = p + rho g z (Pa), a link of length d from cell P to cell N, which the surface cuts at the
// height z_s, and of which the fraction theta is wet, has
//     rho_f = rho_air + theta (rho_water - rho_air)                           (kg/m^3)
//     J     = (rho_water - rho_air) g z_s if N is wet, and minus that if P is   (Pa)
//     phi   = S.u* - (dt/rho_f) |S| (p_rgh[N] - p_rgh[P] - J)/d               (m^3/s)
// where u* is the velocity after convection and viscosity. The pressure makes phi free of divergence.

#pragma once

#include "CallOrder.H"
#include "Drains.H"
#include "Eddies.H"
#include "LateFlux.H"
#include "Momentum.H"
#include "Transport.H"
#include "Zones.H"
#include "turbulence/KOmegaSST.H"
#include "turbulence/MixingLength.H"

#include "gravityMeshObject.H"

#include <memory>

namespace foamcouple
{

class Flow
{
public:
    const Foam::fvMesh& mesh;
    const double waterDensity, airDensity;
    CallOrder order;
    std::unique_ptr<Foam::volTensorField> velocityGradient;

    Flow(const Foam::fvMesh& m, const Foam::dictionary& settings)
    :
        mesh(m), waterDensity(density("water")), airDensity(density("air")), order(m),
        gravity_(Foam::mag(Foam::meshObjects::gravity::New(m.time()).value())),
        saveInterval_(settings.get<label>("saveInterval")),
        grid_(m), limiters_(grid_), surface_(grid_), extend_(grid_, limiters_),
        lateFlux_(grid_, settings.getOrDefault("lateFlux", true)), open_(grid_.faces.size(), false),
        storedIncrement_
        (
            Foam::IOobject("pressureIncrement", m.time().timeName(), m, Foam::IOobject::READ_IF_PRESENT,
                           Foam::IOobject::AUTO_WRITE),
            m, Foam::dimensionedVector(Foam::dimVelocity, Foam::Zero)
        )
    {
        if (const auto* own = settings.findDict("porous")) porous_ = std::make_unique<Porous>(grid_, *own, waterDensity);
        if (const auto* own = settings.findDict("drains")) drains_ = std::make_unique<Drains>(grid_, *own);
        if (const auto* own = settings.findDict("eddies")) eddies_ = std::make_unique<Eddies>(grid_, *own, porous_.get());
        if (const auto* own = settings.findDict("relaxation")) zones_ = std::make_unique<Zones>(grid_, *own);
        if (const auto* own = settings.findDict("kOmegaSST"))
        {
            stress_ = std::make_unique<KOmegaSST>(grid_, extend_, *own, waterDensity);
        }
        if (const auto* own = settings.findDict("mixingLength"))
        {
            stress_ = std::make_unique<MixingLength>(grid_, extend_, *own, waterDensity);
        }
        const auto& pressure = field<Foam::volScalarField>("p_rgh");
        for (size_t i = grid_.links; i < open_.size(); ++i)
        {
            open_[i] = pressure.boundaryField()[grid_.faces[i].patch].fixesValue();
        }
        const auto isStored = [&](const char* name)
        {
            return Foam::isFile(mesh.time().timePath()/name);
        };
        isResumed_ = isStored("Uf") || isStored("phi");
        findSurface();
        // A pressure that was mapped from another mesh does not jump where this one's surface is.
        pressureIncrement_ = isResumed_ ? incrementOfPressure(Scalars(open_.size(), 0.0)) : Vecs(grid_.nodes);
        if (isStored("pressureIncrement")) keepIncrement(grid_.read(storedIncrement_));
        auto& U = mesh.lookupObjectRef<Foam::volVectorField>("U");
        store(grid_.read(U), U);
        U.oldTime();
        if (!isResumed_)
        {
            Foam::scalarField& phi = mesh.lookupObjectRef<Foam::surfaceScalarField>("phi").primitiveFieldRef();
            forAll(phi, i) phi[i] = dot(grid_.faces[i].area, grid_.faces[i].between(velocity_));
        }
        limiters_.reset();
    }

    // 1. The water that `phi` carries through each face, once the mesh has moved.
    Scalars waterFlux(const Foam::surfaceScalarField& phi)
    {
        order.note(CallOrder::waterFlux);
        limiters_.beginStep();
        const double dt = step();
        swept_ = grid_.read(phi);
        for (size_t i = 0; i < swept_.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            if (f.nei >= 0 && !isWet(f.own) && !isWet(f.nei))
            {
                swept_[i] = dot(f.area, f.between(velocity_)) - (mesh.moving() ? Grid::at(mesh.phi(), f) : 0);
            }
            swept_[i] *= dt;
        }
        Scalars newVolumes(mesh.V().begin(), mesh.V().end());
        newVolumes.resize(grid_.nodes);
        grid_.exchangeHalo(newVolumes);
        Scalars passed = Transport(grid_, limiters_, surface_, swept_, open_).water(newVolumes, gravity_, dt);
        for (double& volume : passed) volume /= dt;
        return passed;
    }

    // 2. The change of each cell's velocity by convection, under the new surface.
    Vecs convected()
    {
        order.note(CallOrder::convection);
        if (mesh.moving()) grid_.measure();
        if (zones_) zones_->relax(mesh.lookupObjectRef<Foam::volScalarField>("alpha.water"));
        if (drains_) drains_->drain(mesh.lookupObjectRef<Foam::volScalarField>("alpha.water"), extend_, gravity_);
        findSurface();
        const auto& U = field<Foam::volVectorField>("U");
        const auto* Uf = mesh.findObject<Foam::surfaceVectorField>("Uf");
        const auto& phi = field<Foam::surfaceScalarField>("phi");
        Scalars inflow;
        oldFlux_.resize(swept_.size());
        for (size_t i = 0; i < oldFlux_.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            oldFlux_[i] = Uf ? dot(f.area, planar(Grid::at(*Uf, f))) : Grid::at(phi, f);
            if (f.nei >= 0) continue;
            inflow.push_back(Grid::at(U.oldTime(), f).x());
            // A flow that is new to its mesh has no past, so its walls start with no acceleration.
            if (Uf && !isResumed_ && !open_[i]) oldFlux_[i] = dot(f.area, planar(Grid::at(U, f)));
        }
        isResumed_ = true;
        Vecs change = convection(grid_, limiters_, extend_, velocity_, pressureIncrement_, swept_, inflow);
        if (porous_) resist(change);
        return change;
    }

    // 3. The pressure equation's coefficient on each face: dt/rho_f.
    Scalars mobility()
    {
        order.note(CallOrder::mobility);
        return mobilities();
    }

    Scalars mobilities() const
    {
        Scalars values(linkDensity_.size());
        for (size_t i = 0; i < values.size(); ++i) values[i] = step()/linkDensity_[i];
        return values;
    }

    // 4. The flux before the pressure acts. `HbyA` is the velocity after convection and viscosity.
    Scalars predictedFlux(Vecs HbyA)
    {
        order.note(CallOrder::predictedFlux);
        predictedVelocity_ = std::move(HbyA);
        if (stress_) stress_->act(swept_, velocity_, pressureIncrement_, predictedVelocity_);
        if (zones_) zones_->relax(predictedVelocity_);
        extend_(predictedVelocity_);
        predictedFlux_ = oldFlux_;
        Scalars values(oldFlux_.size());
        for (size_t i = 0; i < values.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            if (f.nei < 0)
            {
                if (isWet(f.own)) predictedFlux_[i] += dot(f.area, predictedVelocity_[f.own] - velocity_[f.own]);
            }
            else if (isWet(f.own) || isWet(f.nei))
            {
                predictedFlux_[i] = dot(f.area, f.between(predictedVelocity_))
                                  + lateFlux_.foreseen(i, oldFlux_[i] - dot(f.area, f.between(velocity_)));
            }
        }
        for (size_t n = 0; porous_ && n < porous_->resistances.size(); ++n)
        {
            const Porous::Resistance& one = porous_->resistances[n];
            pressureJump_[one.link] -= one.fixed + one.stiffness*(predictedFlux_[one.link]/grid_.faces[one.link].size - one.old);
        }
        for (size_t i = 0; i < values.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            const double jump = pressureJump_[i];
            values[i] = predictedFlux_[i] + (jump == 0 ? 0 : step()/linkDensity_[i]*f.size*f.delta*jump);
        }
        return values;
    }

    // 5. The velocity, once the pressure is known.
    void correct(Foam::volVectorField& U)
    {
        order.note(CallOrder::correction);
        Scalars fluxIncrement = grid_.read(field<Foam::surfaceScalarField>("phi"));
        if (porous_ || drains_) saveReadings(fluxIncrement);
        for (size_t i = grid_.links; i < fluxIncrement.size(); ++i) fluxIncrement[i] -= predictedFlux_[i];
        keepIncrement(incrementOfPressure(fluxIncrement));
        Vecs velocity(grid_.nodes);
        for (label c = 0; c < grid_.cells; ++c) velocity[c] = predictedVelocity_[c] + pressureIncrement_[c];
        for (const label c : extend_.surfaceCells()) velocity[c] = limitSpray(c, velocity[c]);
        if (eddies_ && eddies_->isDue())
        {
            extend_(velocity);
            eddies_->decay(surface_, velocity);
        }
        store(velocity, U);
        if (grid_.stepNumber() % saveInterval_ == 0)
        {
            if (eddies_) eddies_->save();
            if (eddies_ || stress_) saveEddyLosses();
            limiters_.save();
        }
    }

    const Grid& grid() const { return grid_; }

    double step() const { return mesh.time().deltaTValue(); }

private:
    // The least part of a link that counts as water, so that the air's pressure cannot throw a wet cell.
    static constexpr double minWetFraction = 0.02;
    // The Courant number past which a jet at the surface is slowed: the mesh cannot hold it anyway.
    static constexpr double maxSprayCourant = 2;

    const double gravity_;
    const label saveInterval_;
    Grid grid_;
    Limiters limiters_;
    Surface surface_;
    Extension extend_;
    LateFlux lateFlux_;
    std::unique_ptr<Eddies> eddies_;         // the closures: either may be absent
    std::unique_ptr<EddyStress> stress_;
    std::unique_ptr<Zones> zones_;
    std::unique_ptr<Porous> porous_;
    std::unique_ptr<Drains> drains_;
    std::vector<char> open_;
    Foam::volVectorField storedIncrement_; // for the solver that goes on from this one
    bool isResumed_;
    Scalars linkDensity_, pressureJump_;         // by link: rho_f and J
    Scalars swept_, oldFlux_, predictedFlux_;    // by face: a step's volume, the last step's flux, and S.u*
    Vecs velocity_, predictedVelocity_, pressureIncrement_; // by node: u, u*, and u - u*

    template<class Field> const Field& field(const char* name) const { return mesh.lookupObject<Field>(name); }

    double density(const char* fluid) const
    {
        const auto& properties = field<Foam::IOdictionary>("transportProperties").subDict(fluid);
        return Foam::dimensionedScalar("rho", Foam::dimDensity, properties).value();
    }

    bool isWet(label node) const { return surface_.cells[node].wet; }

    // What the closures have taken together, as Eddies.H defines it.
    void saveEddyLosses() const
    {
        Foam::vector sums = eddies_ ? eddies_->taken() : Foam::vector(Foam::Zero);
        if (stress_) sums[0] += stress_->energyTaken();
        Foam::reduce(sums, Foam::sumOp<Foam::vector>());
        if (!Foam::Pstream::master()) return;
        std::ofstream file(mesh.time().globalPath()/"eddyLosses");
        file.precision(17);
        file << "energy " << sums[0] << '\n';
        if (eddies_) file << "level_impulse " << -sums[1] << "\nload_impulse " << sums[2] << '\n';
    }

    // The part of a resistance that grows with the new velocity counts as more mass on its link.
    void resist(Vecs& convected)
    {
        for (label c = 0; c < grid_.cells; ++c) convected[c] = convected[c]*(1/Foam::sqr(grid_.porosity[c]));
        porous_->find(surface_, velocity_, pressureIncrement_, oldFlux_);
        for (const Porous::Resistance& one : porous_->resistances)
        {
            linkDensity_[one.link] += one.stiffness*step()*grid_.faces[one.link].delta;
            lateFlux_.leaveOut(one.link);
        }
    }

    // The screens' loads and then the drains' readings, for openfoam/porous.py.
    void saveReadings(const Scalars& flux) const
    {
        Scalars values = porous_ ? porous_->loads(flux) : Scalars();
        for (double& value : values) Foam::reduce(value, Foam::sumOp<double>());
        if (drains_) values.insert(values.end(), drains_->readings.begin(), drains_->readings.end());
        if (!Foam::Pstream::master()) return;
        std::ofstream file(mesh.time().globalPath()/"porousReadings", std::ios::binary);
        file.write(reinterpret_cast<const char*>(values.data()), values.size()*sizeof(double));
    }

    void findSurface()
    {
        surface_.reconstruct(grid_.read(field<Foam::volScalarField>("alpha.water")));
        extend_.follow(surface_);
        linkDensity_.resize(open_.size());
        pressureJump_.assign(open_.size(), 0.0);
        const double densityJump = waterDensity - airDensity;
        for (size_t i = 0; i < linkDensity_.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            linkDensity_[i] = isWet(f.own) ? waterDensity : airDensity;
            if (f.nei < 0)
            {
                if (open_[i] && isWet(f.own)) pressureJump_[i] = -densityJump*gravity_*f.centre.z;
            }
            else if (surface_.cuts(f))
            {
                const double theta = surface_.wetPart(f), z = grid_.centres[f.own].z + surface_.crossing(f)*f.link.z;
                linkDensity_[i] = airDensity + densityJump*std::max(theta, minWetFraction);
                if (theta < minWetFraction) limiters_.mark(Limiters::thinLayer, isWet(f.own) ? f.own : f.nei);
                pressureJump_[i] = (isWet(f.own) ? -1 : 1)*densityJump*gravity_*z;
            }
        }
    }

    // The change of velocity that the pressure makes in a step: Gauss's sum over the links, made exact for
    // a uniform acceleration. With d the link, and w the part of it that lies in the cell,
    //     (sum w S d') increment = -sum w S (dt/rho_f) (p_rgh[N] - p_rgh[P] - J)   (m/s).
    // `fluxIncrement` is the flux that the pressure adds on the faces of the boundary.
    Vecs incrementOfPressure(const Scalars& fluxIncrement) const
    {
        const Scalars pressure = grid_.read(field<Foam::volScalarField>("p_rgh"));
        std::vector<Matrix2> matrix(grid_.nodes);
        Vecs increment(grid_.nodes);
        for (size_t i = 0; i < fluxIncrement.size(); ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            if (f.nei < 0)
            {
                matrix[f.own].add(f.area, f.link);
                increment[f.own] += f.link*fluxIncrement[i];
                continue;
            }
            const double along = -step()*(pressure[f.nei] - pressure[f.own] - pressureJump_[i])/linkDensity_[i];
            for (const auto& [n, part] : {std::pair(f.own, 1 - f.weight), std::pair(f.nei, f.weight)})
            {
                matrix[n].add(f.area*part, f.link);
                increment[n] += f.area*(part*along);
            }
        }
        for (label c = 0; c < grid_.cells; ++c) increment[c] = matrix[c].inverse()(increment[c]);
        extend_(increment);
        return increment;
    }

    void keepIncrement(Vecs increment)
    {
        Foam::vectorField& values = storedIncrement_.primitiveFieldRef();
        forAll(values, c) values[c] = spatial(increment[c]);
        lateFlux_.note(extend_, grid_.read(field<Foam::volScalarField>("p_rgh")), increment, step()/waterDensity);
        pressureIncrement_ = std::move(increment);
    }

    // Slowed to a Courant number dt sum |S.u|/(2 V) of `maxSprayCourant`.
    Vec limitSpray(label c, Vec velocity)
    {
        double totalFlux = 0;
        for (const label side : grid_.sides[c]) totalFlux += std::abs(dot(grid_.faces[side].area, velocity));
        const double excess = totalFlux*step()/(2*grid_.volumes[c]*maxSprayCourant);
        if (excess > 1) limiters_.mark(Limiters::spray, c);
        return velocity*(1/std::max(excess, 1.0));
    }

    void store(const Vecs& velocity, Foam::volVectorField& U)
    {
        velocity_ = velocity;
        extend_(velocity_);
        Foam::vectorField& values = U.primitiveFieldRef();
        for (label c = 0; c < grid_.cells; ++c) values[c] = spatial(velocity_[c]);
    }
};

}
