// Imported before the region is reserved. A Java VM in the same process then still finds room for its boot snapshot.
import { regionPlacement } from '../host/memory/shared-memory.ts';

regionPlacement.isAnywhere = true;
