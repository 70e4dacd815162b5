group-writing =
    .label = Écriture
group-appearance =
    .label = Apparence

demo-feature-title =
    .label = Commandes rapides
demo-feature-description = Tapez <code>/</code> pour insérer des tableaux, des listes et des liens. Voir le <a data-l10n-name="docs">guide</a>.

campaign-title =
    .label = Bouton de don
campaign-description = La couleur et le texte du bouton de don.

offline-sync-title =
    .label = Synchronisation hors ligne
offline-sync-description = Garde vos notes sur cet appareil et les synchronise au retour de la connexion.

shared-notebooks-title =
    .label = Carnets partagés
shared-notebooks-description = Permet à plusieurs personnes d’écrire dans un carnet <em>en même temps</em>.

gpu-rendering-title =
    .label = Rendu par le GPU
gpu-rendering-description = Affiche les longues notes avec la carte graphique, pour un défilement plus fluide.

density-title =
    .label = Densité de la liste
    .variant-compact = Compacte
    .variant-comfortable = Confortable
    .variant-touch = Tactile
density-description = La place qu’occupe chaque note dans la liste.

voice-notes-title =
    .label = Notes vocales
voice-notes-description = Enregistre une note et la transcrit en texte.

feature-labs-empty = Aucune fonctionnalité à essayer pour le moment.
feature-labs-reset = Réinitialiser
    .aria-label = Réinitialiser { $feature }
feature-labs-reset-all = Rétablir les valeurs par défaut
feature-labs-locked = Ce réglage n’est pas modifiable dans cette version.
feature-labs-killed = Cette fonctionnalité est désactivée pour le moment.
feature-labs-blocked = Activez d’abord « { $feature } ».
feature-labs-restart-notice = Redémarrez pour appliquer vos modifications.
feature-labs-restart = Redémarrer
